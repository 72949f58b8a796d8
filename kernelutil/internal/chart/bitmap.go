package chart

import (
	"image"
	"image/color"
	"image/draw"
	"iter"
	"math"
	"math/bits"
	"slices"

	"golang.org/x/image/vector"
	"gonum.org/v1/gonum/spatial/r2"
)

// A bitmap is painted from the front: each mark goes under those that are there.
// Opaque pixels are passed over 64 at a time, so a crowded figure costs little more than a plain one.
type bitmap struct {
	*image.RGBA
	opaque []uint64 // a bit for each pixel, row after row
	// cover is how much of each pixel the present stroke covers, and touched lists those that it does.
	cover   []uint8
	touched []int
	// traced holds long opaque segments. The soft edges of one that comes again would be painted again.
	traced map[[5]int32]bool

	filler vector.Rasterizer
	mask   []uint8
}

func newBitmap(bounds image.Rectangle) *bitmap {
	n := bounds.Dx() * bounds.Dy()
	return &bitmap{RGBA: image.NewRGBA(bounds), opaque: make([]uint64, n/64+1), cover: make([]uint8, n), traced: map[[5]int32]bool{}}
}

// open returns the first pixel from i on that is not opaque, or one at or past end.
func (b *bitmap) open(i, end int) int {
	for ; i < end; i = i&^63 + 64 {
		if free := ^b.opaque[i>>6] >> (i & 63); free != 0 {
			return i + bits.TrailingZeros64(free)
		}
	}
	return end
}

func (b *bitmap) seal(i int) { b.opaque[i>>6] |= 1 << (i & 63) }

// under puts paint behind pixel i.
func (b *bitmap) under(i int, paint color.RGBA, cover uint8) {
	pixel := b.Pix[4*i : 4*i+4]
	share := uint32(cover) * uint32(255-pixel[3])
	part := func(v uint8) uint8 { return uint8((uint32(v)*share + 255*255/2) / (255 * 255)) }
	pixel[0], pixel[1], pixel[2], pixel[3] = pixel[0]+part(paint.R), pixel[1]+part(paint.G), pixel[2]+part(paint.B), pixel[3]+part(paint.A)
	if pixel[3] == 255 {
		b.seal(i)
	}
}

func (b *bitmap) lay(layer *image.RGBA) {
	for y := layer.Rect.Min.Y; y < layer.Rect.Max.Y; y++ {
		for x := layer.Rect.Min.X; x < layer.Rect.Max.X; x++ {
			b.under(y*b.Rect.Dx()+x, layer.RGBAAt(x, y), 255)
		}
	}
}

func (b *bitmap) onWhite() image.Image {
	for pixel := range slices.Chunk(b.Pix, 4) {
		white := 255 - pixel[3]
		pixel[0], pixel[1], pixel[2], pixel[3] = pixel[0]+white, pixel[1]+white, pixel[2]+white, 255
	}
	return b.RGBA
}

// around returns the pixels that the outlines can touch.
func (b *bitmap) around(outlines []polyline) image.Rectangle {
	low, high := image.Pt(math.MaxInt32, math.MaxInt32), image.Point{}
	for _, outline := range outlines {
		for _, v := range outline {
			x, y := int(v.X), int(v.Y)
			low, high = image.Pt(min(low.X, x), min(low.Y, y)), image.Pt(max(high.X, x+1), max(high.Y, y+1))
		}
	}
	return image.Rectangle{low, high}.Intersect(b.Rect)
}

// fill takes outlines one by one, as markers are small and far apart, unless some are holes in others.
func (b *bitmap) fill(outlines []polyline, paint color.RGBA) {
	if len(outlines) > 1 {
		if first := outlines[0].clockwise(); !slices.ContainsFunc(outlines, func(o polyline) bool { return o.clockwise() != first }) {
			for i := range outlines {
				b.fill(outlines[i:i+1], paint)
			}
			return
		}
	}
	area := b.around(outlines)
	var mask []uint8 // made when a pixel first needs it
	for y := range area.Dy() {
		start := (area.Min.Y+y)*b.Rect.Dx() + area.Min.X
		end := start + area.Dx()
		for i := b.open(start, end); i < end; i = b.open(i+1, end) {
			if mask == nil {
				mask = b.maskOf(outlines, area)
			}
			if cover := mask[y*area.Dx()+i-start]; cover > 0 {
				b.under(i, paint, cover)
			}
		}
	}
}

func (b *bitmap) maskOf(outlines []polyline, area image.Rectangle) []uint8 {
	w, h := area.Dx(), area.Dy()
	b.filler.Reset(w, h)
	b.filler.DrawOp = draw.Src
	for _, outline := range outlines {
		for i, v := range outline {
			x, y := float32(v.X-float64(area.Min.X)), float32(v.Y-float64(area.Min.Y))
			if i == 0 {
				b.filler.MoveTo(x, y)
			} else {
				b.filler.LineTo(x, y)
			}
		}
		b.filler.ClosePath()
	}
	b.mask = slices.Grow(b.mask[:0], w*h)[:w*h]
	b.filler.Draw(&image.Alpha{Pix: b.mask, Stride: w, Rect: b.filler.Bounds()}, b.filler.Bounds(), image.Opaque, image.Point{})
	return b.mask
}

// stroke gives lines round joins and square ends.
func (b *bitmap) stroke(lines iter.Seq[polyline], width float64, paint color.RGBA) {
	for line := range lines {
		closed := line[0] == line[len(line)-1]
		for i, to := range line[1:] {
			b.segment(line[i], to, width, [2]bool{i == 0 && !closed, i == len(line)-2 && !closed}, paint.A == 255)
		}
	}
	for _, i := range b.touched {
		b.under(i, paint, b.cover[i])
		b.cover[i] = 0
	}
	b.touched = b.touched[:0]
}

// segment covers each pixel by its distance from the segment, whose ends are round unless square.
func (b *bitmap) segment(from, to r2.Vec, width float64, square [2]bool, isOpaque bool) {
	step := r2.Sub(to, from)
	length := math.Sqrt(r2.Norm2(step))
	if length == 0 {
		return
	}
	if isOpaque && length > 100 {
		key := [5]int32{int32(2 * from.X), int32(2 * from.Y), int32(2 * to.X), int32(2 * to.Y), int32(8 * width)}
		if b.traced[key] {
			return
		}
		b.traced[key] = true
	}
	unit, reach := r2.Scale(1/length, step), width/2+0.5
	// The middle of pixel (x, y) is at (x + ½, y + ½).
	from, to = r2.Sub(from, r2.Vec{X: 0.5, Y: 0.5}), r2.Sub(to, r2.Vec{X: 0.5, Y: 0.5})
	left, right := max(int(min(from.X, to.X)-reach+1), 0), min(int(max(from.X, to.X)+reach+1), b.Rect.Dx())
	top, bottom := max(int(min(from.Y, to.Y)-reach+1), 0), min(int(max(from.Y, to.Y)+reach+1), b.Rect.Dy())
	slope, halfRow := 0.0, 1e9
	if math.Abs(unit.Y) > 1e-6 {
		slope, halfRow = unit.X/unit.Y, reach/math.Abs(unit.Y)
	}
	for y := top; y < bottom; y++ {
		dy, row := float64(y)-from.Y, y*b.Rect.Dx()
		middle := from.X + slope*dy
		end := row + min(int(middle+halfRow+1), right)
		for i := b.open(row+max(int(middle-halfRow+1), left), end); i < end; i = b.open(i+1, end) {
			dx := float64(i-row) - from.X
			along, distance, share := dx*unit.X+dy*unit.Y, math.Abs(dx*unit.Y-dy*unit.X), 1.0
			for side, past := range [2]float64{-along, along - length} {
				if square[side] && past > -0.5 {
					share *= max(0.5-past, 0)
				} else if past > 0 {
					distance = math.Sqrt(distance*distance + past*past)
				}
			}
			cover := int(255*share*min(reach-distance, width, 1) + 0.5)
			if cover <= int(b.cover[i]) {
				continue
			}
			if b.cover[i] == 0 {
				b.touched = append(b.touched, i)
			}
			b.cover[i] = uint8(cover)
			if cover == 255 && isOpaque {
				b.seal(i)
			}
		}
	}
}
