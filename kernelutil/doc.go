// Package kernelutil is what a notebook cell calls to show things: results,
// tables, figures, progress and sliders.
//
//	res := kernelutil.Must(mckean.Estimate(kernelutil.Context(), mckean.Kuramoto(), mckean.Sync, 1e-4, nil))
//	kernelutil.Show(res)
//
// Each function whose name starts with Plot returns a [Figure], to pass to
// [Show] or to save. No data make one panic: what cannot be drawn is left out,
// and a note under the figure says so. Labels are plain text, in which Unicode's
// superscripts and subscripts, as in "TOL⁻²", are typeset.
//
// Outside a notebook, Show prints plain text, and figures can still be saved.
package kernelutil
