package kernelutil

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/kernelutil/internal/display"
)

const (
	maxShownSVG  = 150_000 // bytes; a busier figure is smaller as a PNG
	maxSVGPoints = 50_000  // with more, it is not worth trying
	narrowCell   = 600     // CSS pixels that any laptop has for an output
	screenDPI    = 144
	printDPI     = 300
	minInches    = 2
	maxInches    = 30
)

// A Figure is one panel, or several side by side. The methods that return a
// *Figure change every panel and return the same figure, so that calls chain:
//
//	PlotLines(series).Title("Bias").Labels("N", "error").LogX().LogY().Slope(-1)
type Figure struct {
	panels        []chart.Chart
	width, height vg.Length
	// live is set for an interactive figure. As a function, it spares other cells the linking of ECharts.
	live func(sheet *chart.Sheet, picture string) (string, error)
}

func newFigure(panels ...chart.Chart) *Figure { return &Figure{panels: panels} }

// Row puts copies of the figures side by side, two or three panels to a row.
// It is interactive if any of them is.
func Row(figures ...*Figure) *Figure {
	row := new(Figure)
	for _, f := range figures {
		if f == nil {
			continue
		}
		for _, c := range f.panels {
			c.Series = slices.Clip(c.Series) // so that adding to one does not write into the other
			row.panels = append(row.panels, c)
		}
		if f.live != nil {
			row.live = f.live
		}
	}
	return row
}

func (f *Figure) each(change func(*chart.Chart)) *Figure {
	for i := range f.panels {
		change(&f.panels[i])
	}
	return f
}

// Title sets the title.
func (f *Figure) Title(title string) *Figure {
	return f.each(func(c *chart.Chart) { c.Title = title })
}

// Labels names the axes.
func (f *Figure) Labels(x, y string) *Figure {
	return f.each(func(c *chart.Chart) { c.X.Label, c.Y.Label = x, y })
}

// LogX makes the horizontal axis logarithmic.
func (f *Figure) LogX() *Figure { return f.each(func(c *chart.Chart) { c.X.Log = true }) }

// LogY makes the vertical axis logarithmic.
func (f *Figure) LogY() *Figure { return f.each(func(c *chart.Chart) { c.Y.Log = true }) }

// LogColor makes a heat map's colour scale logarithmic.
func (f *Figure) LogColor() *Figure { return f.each(func(c *chart.Chart) { c.Z.Log = true }) }

// Add draws more series over what the figure has.
func (f *Figure) Add(series ...Series) *Figure {
	return f.each(func(c *chart.Chart) {
		for _, s := range series {
			add(c, s.drawn(c.Colors))
		}
	})
}

// Slope adds a dashed line y ∝ x^power, for log axes, beside the series whose slope is nearest.
func (f *Figure) Slope(power float64) *Figure {
	return f.each(func(c *chart.Chart) { addSlope(c, power) })
}

// Size sets the size of the whole figure in inches, each from 2 to 30.
func (f *Figure) Size(width, height float64) *Figure {
	if !(min(width, height) >= minInches && max(width, height) <= maxInches) {
		return f.each(func(c *chart.Chart) {
			note(c, "Size(%v, %v) is ignored: give inches from %d to %d.", width, height, minInches, maxInches)
		})
	}
	f.width, f.height = vg.Length(width)*vg.Inch, vg.Length(height)*vg.Inch
	return f
}

// Restyle has change called on each panel's gonum plot just before it is drawn,
// to set ranges, ticks or fonts, or to add plotters. It affects only the static picture.
func (f *Figure) Restyle(change func(*plot.Plot)) *Figure {
	return f.each(func(c *chart.Chart) { c.Restyle = append(slices.Clip(c.Restyle), change) })
}

// Interactive makes [Show] draw the figure with ECharts: hover for values, zoom,
// and click the legend to hide a series. Where scripts cannot run, or the
// notebook is not served by "mckean lab", the static picture shows.
func (f *Figure) Interactive() *Figure {
	f.live = (*chart.Sheet).HTML
	return f
}

// Save writes the static picture, as SVG, PDF or PNG by the path's ending.
func (f *Figure) Save(path string) error {
	var data []byte
	var err error
	sheet := f.sheet()
	switch strings.ToLower(filepath.Ext(path)) {
	case ".svg":
		data, err = sheet.SVG()
	case ".pdf":
		data, err = sheet.PDF()
	case ".png":
		data, err = sheet.PNG(printDPI)
	default:
		err = fmt.Errorf("cannot save a figure as %q: end the name with .svg, .pdf or .png", path)
	}
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}

func (f *Figure) sheet() *chart.Sheet { return chart.NewSheet(f.panels, f.width, f.height) }

func (f *Figure) output() (display.Output, error) {
	sheet := f.sheet()
	if !display.InNotebook() {
		return display.Output{Text: sheet.Describe()}, nil
	}
	return f.inNotebook(sheet)
}

func (f *Figure) inNotebook(sheet *chart.Sheet) (display.Output, error) {
	out := display.Output{Text: sheet.Describe()}
	var err error
	image := &display.Image{Width: int(sheet.Width.Dots(96)), Height: int(sheet.Height.Dots(96))}
	if sheet.Points() <= maxSVGPoints {
		image.SVG, err = sheet.SVG()
	}
	if err == nil && (image.SVG == nil || len(image.SVG) > maxShownSVG) {
		image.PNG, err = sheet.PNG(screenDPI)
	}
	out.Image = image
	switch {
	case err != nil:
	case f.live != nil:
		out.HTML, err = f.live(sheet, image.Tag(out.Text))
	case image.PNG == nil && image.Width > narrowCell:
		// JupyterLab crops a bare SVG to the cell, but shrinks one that is in HTML.
		out.HTML = "<div>" + image.Tag(out.Text) + "</div>"
	}
	return out, err
}

func add(c *chart.Chart, series ...chart.Series) {
	c.Series = append(c.Series, series...)
	for _, s := range series {
		c.Colors = max(c.Colors, s.Color+1)
	}
}

// note never writes to an array that a copy of the chart may share.
func note(c *chart.Chart, format string, args ...any) {
	c.Notes = append(slices.Clip(c.Notes), fmt.Sprintf(format, args...))
}
