package description

import "gonum.org/v1/gonum/stat/distuv"

// Law is a mckean.Law. Nil stands for 0.
type Law interface{ Quantile(p float64) float64 }

// Affine recognises the laws of shift + scale·Z that are drawn a vector at a time,
// where Z is standard normal or else uniform on (0, 1).
func Affine(law Law) (shift, scale float64, normal, ok bool) {
	switch law := law.(type) {
	case nil:
		return 0, 0, false, true
	case distuv.Normal:
		return law.Mu, law.Sigma, true, true
	case distuv.Uniform:
		return law.Min, law.Max - law.Min, false, true
	}
	return 0, 0, false, false
}

// Quantile is law.Quantile, for a law that may be nil or have no spread.
func Quantile(law Law, u float64) float64 {
	if shift, scale, _, ok := Affine(law); ok && scale == 0 {
		return shift
	}
	return law.Quantile(u)
}
