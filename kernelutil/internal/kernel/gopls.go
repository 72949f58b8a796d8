//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// serveCompletion joins GoNB to gopls, and adds the offered imports to the code on its way.
// A half-typed cell does not parse, so GoNB skips goimports, and gopls would not know the
// type of k in "k := mckean.Kuramoto(); k.". gopls ends when either GoNB or this process does.
func serveCompletion(gopls, socket string, paths []string) error {
	listener, err := net.Listen("unix", socket)
	if err != nil {
		return err
	}
	// GoNB connects within half a minute, unless it was killed first.
	giveUp := time.AfterFunc(time.Minute, func() { _ = listener.Close() })
	conn, err := listener.Accept()
	giveUp.Stop()
	if err != nil {
		return err
	}
	server := exec.Command(gopls, "serve")
	server.Stdout = conn
	requests, err := server.StdinPipe()
	if err != nil {
		return err
	}
	if err := server.Start(); err != nil {
		return err
	}
	return errors.Join(relay(requests, conn, paths), requests.Close(), server.Wait())
}

// relay copies messages of the language server protocol until from ends.
func relay(to io.Writer, from io.Reader, paths []string) error {
	reader := textproto.NewReader(bufio.NewReader(from))
	for {
		header, err := reader.ReadMIMEHeader()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		length, err := strconv.ParseInt(header.Get("Content-Length"), 10, 64)
		if err != nil {
			return err
		}
		body, err := io.ReadAll(io.LimitReader(reader.R, length))
		if err != nil {
			return err
		}
		body, err = withImports(body, paths)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(to, "Content-Length: %d\r\n\r\n%s", len(body), body); err != nil {
			return err
		}
	}
}

// withImports changes the messages that carry a cell's code, which GoNB always sends whole.
func withImports(body []byte, paths []string) ([]byte, error) {
	var message map[string]any
	if err := json.Unmarshal(body, &message); err != nil {
		return nil, err
	}
	params, _ := message["params"].(map[string]any)
	document, _ := params["textDocument"].(map[string]any)
	if uri, _ := document["uri"].(string); !strings.HasSuffix(uri, "/main.go") {
		return body, nil
	}
	changes, _ := params["contentChanges"].([]any)
	for _, part := range append(changes, document) {
		fields, _ := part.(map[string]any)
		if code, ok := fields["text"].(string); ok {
			fields["text"] = string(addImports([]byte(code), paths))
		}
	}
	return json.Marshal(message)
}
