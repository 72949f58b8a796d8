package pde

import "math"

// integrate returns the integral of f over [−π, π], where f is smooth on the
// scale of the given number of modes but for a few jumps. It returns NaN if f
// proves rougher. The rule is Simpson's, adaptive: unlike Gauss's it reads the
// ends of each panel, so no jump hides there.
func integrate(f func(float64) float64, modes int) float64 {
	panels := 2*modes + 255
	at := func(i int) float64 { return math.Pi * (float64(i)/float64(panels) - 1) }
	values, scale := make([]float64, 2*panels+1), 0.0
	for i := range values {
		values[i] = f(at(i))
		scale += math.Abs(values[i]) / float64(panels)
	}
	splits := 1 << 15
	var refine func(a, b, fa, fm, fb float64) float64
	refine = func(a, b, fa, fm, fb float64) float64 {
		m := (a + b) / 2
		left, right := f((a+m)/2), f((m+b)/2)
		coarse := (b - a) / 6 * (fa + 4*fm + fb)
		fine := (b - a) / 12 * (fa + 4*left + 2*fm + 4*right + fb)
		if !(math.Abs(fine-coarse) > 1e-13*scale) || b-a < 1e-14 {
			return fine + (fine-coarse)/15
		}
		splits--
		if splits < 0 {
			return math.NaN()
		}
		return refine(a, m, fa, left, fm) + refine(m, b, fm, right, fb)
	}
	total := 0.0
	for i := 0; i < 2*panels; i += 2 {
		total += refine(at(i), at(i+2), values[i], values[i+1], values[i+2])
	}
	return total
}
