package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes, in points.
const (
	rowHeight   = 13
	sampleWidth = 20
	scaleWidth  = 66
	maxEntries  = 16
)

var (
	legendText = textStyle(9, ink)
	noteText   = textStyle(8, noteColor)
)

// A footer is the legend and the notes. They go under the axes, clear of the data.
type footer struct {
	legend [][]Series
	notes  []string
}

// legend returns the first series of each name.
func (c Chart) legend() []Series {
	var entries []Series
	for _, s := range c.Series {
		if s.Name != "" && s.Style != Labels && !slices.ContainsFunc(entries, func(e Series) bool { return e.Name == s.Name }) {
			entries = append(entries, s)
		}
	}
	return entries
}

func entryWidth(s Series) vg.Length { return sampleWidth + 4 + legendText.Width(s.Name) + 12 }

func (c Chart) footer(width vg.Length) footer {
	var f footer
	entries, notes := c.legend(), slices.Clone(c.Notes)
	if len(entries) > maxEntries {
		notes = append(notes, fmt.Sprintf("The legend names %d of %d series.", maxEntries, len(entries)))
		entries = entries[:maxEntries]
	}
	free := vg.Length(0)
	for _, s := range entries {
		s.Name = shorten(s.Name, legendText, width-2*sampleWidth)
		if entryWidth(s) > free {
			f.legend, free = append(f.legend, nil), width
		}
		f.legend[len(f.legend)-1] = append(f.legend[len(f.legend)-1], s)
		free -= entryWidth(s)
	}
	f.notes = wrap(strings.Join(notes, " "), noteText, width)
	return f
}

func (f footer) height() vg.Length { return vg.Length(rowHeight * (len(f.legend) + len(f.notes))) }

// draw fills the canvas from the top.
func (f footer) draw(c draw.Canvas) {
	y := c.Max.Y
	for _, row := range f.legend {
		y -= rowHeight
		x := c.Center().X + 6
		for _, s := range row {
			x -= entryWidth(s) / 2
		}
		for _, s := range row {
			sample := vg.Rectangle{Min: vg.Point{X: x, Y: y + 1}, Max: vg.Point{X: x + sampleWidth, Y: y + 9}}
			marks{s}.thumbnail(draw.Canvas{Canvas: c.Canvas, Rectangle: sample})
			c.FillText(legendText, vg.Point{X: x + sampleWidth + 4, Y: y + 1}, s.Name)
			x += entryWidth(s)
		}
	}
	centred := noteText
	centred.XAlign = text.XCenter
	for _, note := range f.notes {
		y -= rowHeight
		c.FillText(centred, vg.Point{X: c.Center().X, Y: y + 1}, note)
	}
}

func (a Axis) apply(to *plot.Axis, length vg.Length) {
	to.Min, to.Max = a.Min, a.Max
	to.Tick.Marker = a
	if a.Log {
		to.Scale = plot.LogScale{}
	}
	to.Label.TextStyle.Font, to.Label.TextStyle.Handler = sans(10), handler
	to.Tick.Label.Font, to.Tick.Label.Handler = sans(9), handler
	to.Label.Text = shorten(a.Label, to.Label.TextStyle, length)
	to.Label.Padding, to.Padding, to.Tick.Length = 4, 0, 4
}

// drawAxes draws a cleaned chart, all but its footer.
func (c Chart) drawAxes(area draw.Canvas) {
	whole := area
	if c.Grid != nil {
		area.Max.X -= scaleWidth
	}
	size := area.Size()
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.TextStyle.Font, p.Title.TextStyle.Handler = sans(11), handler
	p.Legend.TextStyle.Font, p.Legend.TextStyle.Handler = sans(9), handler
	title := wrap(c.Title, p.Title.TextStyle, size.X)
	p.Title.Text, p.Title.Padding = strings.Join(title[:min(len(title), 3)], "\n"), 6
	// New ranges bring new ticks, which can change the shape of the box a little.
	fitted := c
	for range 3 {
		fitted.X.apply(&p.X, size.X)
		fitted.Y.apply(&p.Y, size.Y)
		if !c.Equal {
			break
		}
		box := p.DataCanvas(area).Size()
		fitted = c
		fitted.equalise(float64(box.X / box.Y))
	}
	p.Add(rules{})
	if c.Grid != nil {
		p.Add(cells{c})
	}
	for _, s := range c.Series {
		p.Add(marks{s})
	}
	for _, restyle := range c.Restyle {
		restyle(p)
	}
	// gonum makes room for a label as if it stood at the mean of the range, which
	// on a log axis is near the end. So it gets a blank one, and we draw ours.
	xLabel, yLabel := p.X.Label, p.Y.Label
	p.X.Label.Text, p.Y.Label.Text = blank(xLabel.Text), blank(yLabel.Text)
	p.Draw(area)
	middle := p.DataCanvas(area)
	xLabel.TextStyle.YAlign = text.YBottom
	yLabel.TextStyle.YAlign, yLabel.TextStyle.Rotation = text.YTop, yLabel.TextStyle.Rotation+math.Pi/2
	area.FillText(xLabel.TextStyle, vg.Point{X: middle.Center().X, Y: area.Min.Y + 2}, xLabel.Text)
	area.FillText(yLabel.TextStyle, vg.Point{X: area.Min.X, Y: middle.Center().Y}, yLabel.Text)
	if c.Grid != nil {
		scale := middle
		scale.Min.X, scale.Max.X = area.Max.X+8, whole.Max.X
		c.Z.drawScale(scale)
	}
}

// blank keeps only the height of a label.
func blank(label string) string {
	if label == "" {
		return ""
	}
	return " " + strings.Repeat("\n ", strings.Count(label, "\n"))
}

// drawScale draws the axis as a bar of colours.
func (a Axis) drawScale(c draw.Canvas) {
	const steps, width = 32, 9
	for k := range steps {
		top := min(c.Y(float64(k+1)/steps)+0.5, c.Max.Y)
		band := box(vg.Point{X: c.Min.X, Y: c.Y(float64(k) / steps)}, vg.Point{X: c.Min.X + width, Y: top})
		fill(c, shade((float64(k)+0.5)/steps), [][]vg.Point{band})
	}
	style := legendText
	style.YAlign = text.YCenter
	widest := vg.Length(0)
	for _, t := range a.Ticks(a.Min, a.Max) {
		if !t.IsMinor() {
			at := vg.Point{X: c.Min.X + width, Y: c.Y(a.fraction(t.Value))}
			c.StrokeLine2(draw.LineStyle{Color: ink, Width: 0.5}, at.X, at.Y, at.X+2, at.Y)
			c.FillText(style, at.Add(vg.Point{X: 4}), t.Label)
			widest = max(widest, style.Width(t.Label))
		}
	}
	style = textStyle(10, ink)
	style.Rotation, style.XAlign, style.YAlign = math.Pi/2, text.XCenter, text.YTop
	c.FillText(style, vg.Point{X: c.Min.X + width + 8 + widest, Y: c.Center().Y}, shorten(a.Label, style, c.Size().Y))
}
