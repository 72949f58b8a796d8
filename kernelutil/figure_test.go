package kernelutil

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"

	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/mckean"
)

const hostile = "</script><b>__f__ x^_ $\\bad{ \x00\xff\n\"'&"

// junk makes data of every bad kind.
type junk struct{ *rand.Rand }

func pick[T any](j junk, from ...T) T { return from[j.IntN(len(from))] }

func some[T any](j junk, item func() T) []T {
	var items []T
	for range pick(j, 0, 1, 2, 3, 3, 5) {
		items = append(items, item())
	}
	return items
}

func maybe[T any](j junk, v T) *T { return pick(j, nil, &v, &v, &v, &v, &v) }

func (j junk) float() float64 {
	if j.IntN(2) == 0 {
		return j.ExpFloat64()
	}
	return pick(j, 0, 1, -1, 1e-3, 1e-2, 1e9, 1e9+1e-6, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -1e149, 1e149, 1e-149, 5e-324)
}

func (j junk) floats() []float64 {
	values := some(j, j.float)
	if j.IntN(4) > 0 {
		return values
	}
	return slices.Repeat([]float64{j.float()}, 3)
}

func (j junk) int() int { return pick(j, 0, 0, 1, 1, 2, 3, 5, -1, math.MaxInt) }

func (j junk) label() string { return pick(j, "", "plain", hostile, strings.Repeat("long", 80)) }

func (j junk) function() func(float64) float64 {
	return pick(j, nil, math.Log, func(float64) float64 { return j.float() })
}

func (j junk) series() Series {
	return Series{Name: j.label(), X: j.floats(), Y: j.floats(), Err: j.floats(), Scatter: j.IntN(2) == 0}
}

func (j junk) level() mckean.Level {
	return mckean.Level{
		Index: pick(j, some(j, j.int), []int{j.int(), j.int()}, []int{0, 1}, []int{1, 2}), Particles: j.int(), Steps: j.int(), Samples: j.int(),
		Mean: j.float(), Variance: j.float(), Kurtosis: j.float(), Work: j.float(), Seconds: j.float(),
	}
}

func (j junk) rates() mckean.Rates {
	return pick(j, mckean.Rates{WP: 1, WT: 1, SP: 1, ST: 2, GammaP: 2}, mckean.Rates{WP: j.float(), WT: j.float(), SP: j.float(), ST: j.float(), GammaP: j.float()})
}

func (j junk) result() *mckean.Result {
	return maybe(j, mckean.Result{
		Model: j.label(), Quantity: j.label(), Method: pick(j, mckean.MIMC, mckean.MIMC, mckean.MLMC, hostile), Status: mckean.Status(j.label()),
		Value: j.float(), Bias: j.float(), StatError: j.float(), Tol: j.float(), Work: j.float(), Seconds: j.float(),
		Converged: j.IntN(5) > 0, Warnings: some(j, j.label), Rates: j.rates(), Indices: some(j, j.level),
		Components: some(j, func() mckean.Component {
			return mckean.Component{Name: j.label(), X: j.float(), Value: j.float(), Bias: j.float(), StatError: j.float()}
		}),
	})
}

func (j junk) paths() *mckean.Paths {
	return maybe(j, mckean.Paths{Particles: j.int(), Times: j.floats(), X: some(j, func() [][]float64 { return some(j, j.floats) })})
}

func (j junk) rateStudy() *mckean.RateStudy {
	series := func() mckean.Series { return mckean.Series{Differences: some(j, j.level), Plain: some(j, j.level)} }
	return maybe(j, mckean.RateStudy{
		Model: j.label(), Rates: j.rates(), Grid: some(j, j.level),
		Steps: series(), Partition: series(), Subset: series(), Both: series(), Mixed: series(),
	})
}

func (j junk) sweep() *mckean.SweepStudy {
	return maybe(j, mckean.SweepStudy{Results: slices.Concat(some(j, j.result), some(j, j.result))})
}

func (j junk) figures() map[string]*Figure {
	return map[string]*Figure{
		"lines":        PlotLines(some(j, j.series)...).Slope(j.float()),
		"curve":        PlotLines(Curve(j.label(), j.function(), j.float(), j.float())),
		"histogram":    PlotHistogram(j.floats(), j.function()),
		"heat map":     PlotHeatMap(j.label(), j.floats(), j.floats(), some(j, j.floats)),
		"paths":        PlotPaths(j.int(), some(j, j.paths)...),
		"circle":       PlotCircle(j.paths()),
		"plane":        PlotPlane(j.paths()),
		"distribution": PlotDistribution(j.result(), j.function()),
		"index set":    PlotIndexSet(j.result()),
		"samples":      PlotSamples(some(j, j.result)...),
		"rates":        PlotRates(j.rateStudy()),
		"mixed rates":  PlotMixedRates(j.rateStudy()),
		"mixed grid":   PlotMixedGrid(j.rateStudy()),
		"profits":      PlotProfits(j.rateStudy()),
		"errors":       PlotErrors(j.sweep(), j.float()),
		"normality":    PlotNormality(j.sweep(), j.float()),
		"deepest":      PlotDeepest(j.sweep()),
		"costliest":    PlotCostliest(j.sweep()),
		"work":         PlotWork(j.sweep()),
		"row":          Row(pick(j, nil, new(Figure))),
	}
}

func (j junk) restyle(f *Figure) {
	for _, change := range []func() *Figure{
		f.LogX, f.LogY, f.LogColor,
		func() *Figure { return f.Title(j.label()).Labels(j.label(), j.label()) },
		func() *Figure { return f.Size(pick(j, 2, j.float()), 2) },
		func() *Figure { return f.Add(j.series()) },
	} {
		if j.IntN(4) == 0 {
			change()
		}
	}
}

func rounds() uint64 {
	if testing.Short() {
		return 5
	}
	return 60
}

var badCoordinate = regexp.MustCompile(`( d| x| y|transform)="[^"]*(NaN|Inf)`)

func checkSVG(svg []byte) error {
	if bad := badCoordinate.Find(svg); bad != nil {
		return fmt.Errorf("the SVG has %s", bad)
	}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if tag, ok := token.(xml.StartElement); ok && !slices.Contains([]string{"svg", "g", "path", "text"}, tag.Name.Local) {
			return fmt.Errorf("the SVG has a <%s>", tag.Name.Local)
		}
	}
}

func checkPage(page string) error {
	if strings.Count(page, "</script") != 1 || strings.Contains(page, "<b>") {
		return errors.New("a label became markup")
	}
	_, spec, _ := strings.Cut(strings.TrimSuffix(page, ")</script>"), "previousElementSibling, ")
	if !json.Valid([]byte(spec)) {
		return errors.New("the chart's options are not JSON")
	}
	return nil
}

func TestEveryFigureSurvivesJunk(t *testing.T) {
	for seed := range rounds() {
		j := junk{rand.New(rand.NewPCG(seed, 0))}
		for name, f := range j.figures() {
			junk{rand.New(rand.NewPCG(seed, uint64(len(name))))}.restyle(f)
			sheet := f.sheet()
			svg, svgErr := sheet.SVG()
			page, pageErr := sheet.HTML("")
			err := errors.Join(svgErr, pageErr, checkSVG(svg), checkPage(page))
			if seed%50 == 4 {
				_, pngErr := sheet.PNG(30)
				_, pdfErr := sheet.PDF()
				err = errors.Join(err, pngErr, pdfErr)
			}
			if err != nil {
				t.Errorf("seed %d, %s: %v", seed, name, err)
			}
			for _, c := range sheet.Charts {
				if !showsData(c) && len(c.Notes) == 0 {
					t.Errorf("seed %d, %s: a panel is blank and does not say why", seed, name)
				}
			}
		}
	}
}

// showsData reports whether the chart has a cell, or a point within its axes.
func showsData(c chart.Chart) bool {
	for _, s := range c.Series {
		for i, x := range s.X {
			if s.Style != chart.Guide && c.X.Min <= x && x <= c.X.Max && c.Y.Min <= s.Y[i] && s.Y[i] <= c.Y.Max {
				return true
			}
		}
	}
	return c.Grid != nil
}

func TestEveryTableSurvivesJunk(t *testing.T) {
	for seed := range rounds() {
		j := junk{rand.New(rand.NewPCG(seed, 1))}
		for _, v := range []any{
			j.result(), some(j, j.result), j.level(), j.rateStudy(), j.sweep(), j.paths(), ComplexityTable(j.sweep()),
			&mckean.NormalityStudy{Normal: j.floats()}, &mckean.PlanStudy{Methods: make([]mckean.Forecast, 1)},
			Table{Title: hostile, Columns: some(j, j.label), Rows: [][]any{{hostile, j.float(), nil}, nil}},
			some(j, j.series), hostile, errors.New(hostile),
		} {
			for _, out := range outputs(v) {
				if out.Text == "" || strings.Contains(out.HTML, "</script") || strings.Contains(out.HTML, "<b>__f__") {
					t.Errorf("seed %d, %T: %+v", seed, v, out)
				}
			}
		}
	}
}

func TestFiguresSayWhatTheyLeaveOut(t *testing.T) {
	nan := math.NaN()
	for want, f := range map[string]*Figure{
		"2 values (NaN, infinite or huge)":           PlotLines(Series{Y: []float64{1, nan, math.Inf(1)}}),
		"2 values (zero or negative on a log scale)": PlotLines(Series{Y: []float64{1, 0, -1}}).LogY(),
		"1 value (the lengths differ)":               PlotLines(Series{X: []float64{1, 2}, Y: []float64{1}}),
		"1 error bar (":                              PlotLines(Series{Y: []float64{1, 2}, Err: []float64{1, -1}}),
		"There is nothing to draw":                   PlotLines(),
		"slope 2, which needs":                       PlotLines(Series{Y: []float64{0, 0}}).Slope(2),
		"Every value is 7":                           PlotHistogram([]float64{7, 7}, nil),
		"Left out: 1 value (NaN":                     PlotHistogram([]float64{1, 2, nan}, nil),
		"1 value (zero or negative":                  PlotHeatMap("z", nil, nil, [][]float64{{1, 0}}).LogColor(),
		"Size(0, 3) is ignored":                      PlotLines().Size(0, 3),
		"1 run that did not converge":                PlotWork(&mckean.SweepStudy{Results: []*mckean.Result{{Tol: 1}}}),
	} {
		if svg, err := f.sheet().SVG(); err != nil || !bytes.Contains(svg, []byte(want)) {
			t.Errorf("%q lacks %q (error: %v)", f.sheet().Describe(), want, err)
		}
	}
}

func TestHistogramMatchesTheLaw(t *testing.T) {
	const n = 20000
	random := rand.New(rand.NewPCG(1, 2))
	bars := PlotHistogram(mapped(make([]int, n), func(int) float64 { return 4 * random.Float64() }), nil).panels[0].Series[0]
	width, area := bars.X[1]-bars.X[0], 0.0
	for i, height := range bars.Y {
		area += height * width
		// A bin's count is binomial, with a variance below its mean.
		if bound := 5 * math.Sqrt(0.25/(n*width)); math.Abs(height-0.25) > bound {
			t.Errorf("at %v the height is %v, not 0.25 ± %v", bars.X[i], height, bound)
		}
	}
	if math.Abs(area-1) > 1e-9 {
		t.Errorf("the area is %v", area)
	}
}

func TestAnimationsDrawAFairSample(t *testing.T) {
	sorted := mapped(counting(1000), func(p float64) float64 { return p / 1000 })
	paths := &mckean.Paths{Times: []float64{0}, X: [][][]float64{{sorted, sorted}}}
	plane := PlotPlane(paths).panels[0]
	for name, s := range map[string]chart.Series{"trails": plane.Series[0], "plane": plane.Series[1], "circle": PlotCircle(paths).panels[0].Series[2]} {
		if !slices.ContainsFunc(s.Y, func(y float64) bool { return y > 0.7 }) {
			t.Errorf("%s: only the first particles are drawn", name)
		}
	}
}

func TestSlopeFollowsTheNearestSeries(t *testing.T) {
	x := []float64{1, 10, 100}
	guide := PlotLines(Series{X: x, Y: []float64{1, 1e-2, 1e-4}}, Series{X: x, Y: []float64{1, 0.1, 0.01}}).Slope(-2).panels[0].Series[2]
	for i, y := range guide.Y {
		if want := guideOffset / (x[i] * x[i]); math.Abs(y/want-1) > 1e-12 {
			t.Errorf("at %v the guide is %v, not %v", x[i], y, want)
		}
	}
}

func TestRowCopiesItsFigures(t *testing.T) {
	y := []float64{1, 2}
	f := PlotLines(Series{Y: y}, Series{Y: y}, Series{Y: y})
	row := Row(f).Title("row").Add(Series{Name: "row's"})
	f.Add(Series{Name: "figure's"})
	y[0] = 9
	if got := row.panels[0].Series; f.panels[0].Title != "" || got[3].Name != "row's" || got[0].Y[0] != 1 {
		t.Errorf("the figure is %+v and the row %+v", f.panels, row.panels)
	}
}

func TestSave(t *testing.T) {
	dir := t.TempDir()
	f := PlotLines(Series{Y: []float64{0, 1}}).Size(2, 3).Restyle(func(p *plot.Plot) { p.Title.Text = "restyled" })
	saved := func(name string) []byte {
		if err := f.Save(filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
		data, _ := os.ReadFile(filepath.Join(dir, name))
		return data
	}
	svg := saved("f.svg")
	if !bytes.Contains(svg, []byte(">restyled<")) || bytes.Count(svg, []byte("font-family")) != 1 {
		t.Errorf("the SVG is\n%s", svg)
	}
	if size, err := png.DecodeConfig(bytes.NewReader(saved("f.PNG"))); err != nil || size.Width != 600 || size.Height != 900 {
		t.Errorf("2 by 3 inches at 300 dpi gave %+v, %v", size, err)
	}
	if !bytes.HasPrefix(saved("f.pdf"), []byte("%PDF")) {
		t.Error("the PDF has no header")
	}
	if err := f.Save(filepath.Join(dir, "f.doc")); err == nil || !strings.Contains(err.Error(), ".svg, .pdf or .png") {
		t.Errorf("an unknown ending gave %v", err)
	}
	f.Restyle(func(p *plot.Plot) { p.Y.Scale = plot.LogScale{} }) // gonum panics at the zero
	err := f.Save(filepath.Join(dir, "f.svg"))
	if kept, _ := os.ReadFile(filepath.Join(dir, "f.svg")); err == nil || !bytes.Equal(kept, svg) {
		t.Errorf("a figure that cannot be drawn gave %v, and must leave the old file", err)
	}
}
