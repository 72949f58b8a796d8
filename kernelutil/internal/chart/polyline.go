package chart

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/vg"
)

// A polyline is corners in pixels. One that is closed ends where it starts.
type polyline []r2.Vec

func (p *pen) pixels(length vg.Length) float64 {
	m := p.toPixels
	return float64(length) * math.Sqrt(math.Abs(m[0]*m[4]-m[1]*m[3]))
}

func (p *pen) pixel(at vg.Point) r2.Vec {
	m, x, y := &p.toPixels, float64(at.X), float64(at.Y)
	return r2.Vec{X: m[0]*x + m[1]*y + m[2], Y: m[3]*x + m[4]*y + m[5]}
}

// flatten replaces curves by chords that stray by about a tenth of a pixel.
func (p *pen) flatten(path vg.Path) []polyline {
	var all []polyline
	var line polyline
	finish := func() {
		// A plotter from Restyle may give what is not a number.
		if len(line) > 1 && !slices.ContainsFunc(line, func(v r2.Vec) bool { return !(math.Abs(v.X)+math.Abs(v.Y) < 1e9) }) {
			all = append(all, slices.Clone(line))
		}
		line = line[:0]
	}
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			finish()
			fallthrough
		case vg.LineComp:
			line = append(line, p.pixel(part.Pos))
		case vg.CloseComp:
			if len(line) > 0 {
				line = append(line, line[0])
			}
		case vg.ArcComp:
			chords := min(int(math.Abs(part.Angle)*math.Sqrt(max(p.pixels(part.Radius), 4)*1.25))+1, 1000)
			for k := range chords + 1 {
				sin, cos := math.Sincos(part.Start + part.Angle*float64(k)/float64(chords))
				line = append(line, p.pixel(part.Pos.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(part.Radius))))
			}
		case vg.CurveComp:
			hull := slices.Clone(line[max(len(line)-1, 0):])
			for _, control := range part.Control {
				hull = append(hull, p.pixel(control))
			}
			line = appendBezier(line, append(hull, p.pixel(part.Pos)))
		}
	}
	finish()
	return all
}

// appendBezier uses de Casteljau's construction.
func appendBezier(line, hull polyline) polyline {
	length := 0.0
	for i := range hull[1:] {
		length += r2.Norm(r2.Sub(hull[i+1], hull[i]))
	}
	chords, points := min(int(1.5*math.Sqrt(length))+1, 200), slices.Clone(hull)
	for k := range chords {
		copy(points, hull)
		for n := len(points) - 1; n > 0; n-- {
			for i := range n {
				points[i] = between(points[i], points[i+1], float64(k+1)/float64(chords))
			}
		}
		line = append(line, points[0])
	}
	return line
}

func between(a, b r2.Vec, t float64) r2.Vec { return r2.Add(a, r2.Scale(t, r2.Sub(b, a))) }

// dashed yields the dashes of the lines. Each is good only until the next.
func (p *pen) dashed(lines []polyline) iter.Seq[polyline] {
	var pattern []float64
	period := 0.0
	for _, d := range slices.Repeat(p.dashes, 2) { // so that dashes are at the even places
		pattern = append(pattern, max(p.pixels(d), 0))
		period += pattern[len(pattern)-1]
	}
	if !(period > 1) {
		return slices.Values(lines)
	}
	return func(yield func(polyline) bool) {
		var dash polyline
		for _, line := range lines {
			// end is how far on the present dash or gap ends.
			k, end := 0, pattern[0]-math.Mod(math.Mod(p.pixels(p.dashOffset), period)+period, period)
			dash = append(dash[:0], line[0])
			for i, to := range line[1:] {
				step := r2.Sub(to, line[i])
				length := math.Sqrt(r2.Norm2(step))
				for ; end < length; end += pattern[k] {
					cut := between(line[i], to, max(end, 0)/max(length, tiny))
					dash = append(dash, cut)
					if k%2 == 0 && !yield(dash) {
						return
					}
					dash, k = append(dash[:0], cut), (k+1)%len(pattern)
				}
				dash, end = append(dash, to), end-length
			}
			if k%2 == 0 && !yield(dash) {
				return
			}
		}
	}
}

func (line polyline) clockwise() bool {
	area := r2.Cross(line[len(line)-1], line[0])
	for i, to := range line[1:] {
		area += r2.Cross(line[i], to)
	}
	return area > 0
}
