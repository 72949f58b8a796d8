// Package display sends output to a GoNB notebook, or as plain text to standard output.
package display

import (
	"encoding/base64"
	"fmt"
	"html"
	"os"
	"strings"
	"time"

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
func InNotebook() bool { return inNotebook }

var inNotebook = gonbui.IsNotebook

// Detach is for a program that outlives its cell. GoNB then no longer listens, and a call of gonbui could wait for ever.
func Detach() { gonbui.IsNotebook = false }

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

// Paragraph is plain text, as prose.
func Paragraph(text string) Output { return styled("p", "", text) }

// Warning is plain text that stands out.
func Warning(text string) Output {
	return styled("div", ";border-left:4px solid #e69f00;padding:2px 8px;margin:4px 0", text)
}

// styled keeps MathJax, in its versions 2 and 3, from reading dollar signs as formulas.
func styled(tag, style, text string) Output {
	return Output{Text: text, HTML: fmt.Sprintf(`<div class="tex2jax_ignore mathjax_ignore"><%s style="white-space:pre-wrap%s">%s</%[1]s></div>`,
		tag, style, html.EscapeString(strings.ToValidUTF8(text, "?")))}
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
func NewSlot(prefix string) Slot { return Slot(prefix + gonbui.UniqueId()) }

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
	// GoNB reads printed text and displays from two pipes, and on a busy machine a display
	// would overtake the line before it. The round trip lets it pass on what it has just read.
	awaitReader(1, time.Second/4)
	gonbui.Sync()
	gonbui.SendData(message)
	// GoNB drops what it has not yet read when the program ends.
	gonbui.Sync()
}
