// Package display sends output to a GoNB notebook, or as plain text to standard output.
package display

import (
	"encoding/base64"
	"fmt"
	"html"
	"os"
	"strings"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

// An Output is one thing to show, in each form that it has. It always has Text.
type Output struct {
	Text  string
	HTML  string
	Image *Image
}

// An Image is SVG or PNG, with the size to show it at in CSS pixels.
type Image struct {
	SVG, PNG      []byte
	Width, Height int
}

// InNotebook reports whether the program is a cell.
func InNotebook() bool { return gonbui.IsNotebook }

// Watched reports whether the program is a cell that someone may be looking at.
func Watched() bool { return InNotebook() && os.Getenv("MEANFIELD_HEADLESS") == "" }

// Tag returns the image as HTML.
func (m *Image) Tag(alt string) string {
	kind, data := protocol.MIMEImageSVG, m.SVG
	if m.PNG != nil {
		kind, data = protocol.MIMEImagePNG, m.PNG
	}
	return fmt.Sprintf(`<img alt="%s" width="%d" height="%d" style="max-width:100%%;height:auto" src="data:%s;base64,%s">`,
		html.EscapeString(alt), m.Width, m.Height, kind, base64.StdEncoding.EncodeToString(data))
}

// Join makes one output of several.
func Join(outputs ...Output) Output {
	var texts []string
	var markup strings.Builder
	for _, o := range outputs {
		texts = append(texts, o.Text)
		switch {
		case o.HTML != "":
			markup.WriteString(o.HTML)
		case o.Image != nil:
			markup.WriteString("<div>" + o.Image.Tag(o.Text) + "</div>")
		default:
			markup.WriteString("<pre>" + html.EscapeString(o.Text) + "</pre>")
		}
	}
	return Output{Text: strings.Join(texts, "\n"), HTML: markup.String()}
}

// Show adds the output to the cell's.
func Show(o Output) { Slot("").Set(o) }

// A Slot is a place in the cell's output, which it takes when it is first set.
type Slot string

// NewSlot returns a slot that no cell has used.
func NewSlot() Slot { return Slot("meanfield-" + gonbui.UniqueId()) }

// Set replaces what the slot shows. The zero Output clears it.
func (s Slot) Set(o Output) {
	if !InNotebook() {
		fmt.Println(o.Text)
		return
	}
	bundle := map[protocol.MIMEType]any{protocol.MIMETextPlain: o.Text}
	message := &protocol.DisplayData{Data: bundle, DisplayID: string(s)}
	if o.HTML != "" || o.Text == "" {
		bundle[protocol.MIMETextHTML] = o.HTML
	}
	switch m := o.Image; {
	case m == nil:
	case m.PNG != nil:
		bundle[protocol.MIMEImagePNG] = base64.StdEncoding.EncodeToString(m.PNG)
		message.Metadata = map[string]any{string(protocol.MIMEImagePNG): map[string]int{"width": m.Width}}
	default:
		bundle[protocol.MIMEImageSVG] = string(m.SVG)
	}
	gonbui.SendData(message)
	// GoNB drops what it has not yet read when the program ends.
	gonbui.Sync()
}
