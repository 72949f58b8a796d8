package description

import (
	"errors"
	"fmt"
	"math"
)

// Check returns what is wrong with a model, of all that can be seen without running it.
func (m *Model) Check() (problems []error) {
	require := func(ok bool, format string, args ...any) {
		if !ok {
			problems = append(problems, fmt.Errorf(format, args...))
		}
	}
	d, fields := len(m.Initial), m.Interactions.Fields()
	require(m.T >= 0 && finite(m.T), "T is %v: the final time must be finite and not negative", m.T)
	require(d > 0, "the model has no Initial law: give one for each coordinate")
	require(m.Sigma == nil || !m.Diffusion.Given(), "the model sets both Sigma and Diffusion: set one")
	require(m.Sigma == nil || m.Noises != 0 || len(m.Sigma) == d, "Sigma has %d entries: it needs one for each of the %d coordinates", len(m.Sigma), d)
	require(m.Noises == 0 || m.Noises > 0 && (m.Diffusion.Given() || len(m.Sigma) == d*m.Noises),
		"Noises is %d: it must be the number of columns that Diffusion writes or Sigma holds, or 0", m.Noises)
	require(max(fields, m.Noises) <= mostOutputs/max(d, 1), "Fields is %d and Noises is %d: a function can write at most %d values for a particle", fields, m.Noises, mostOutputs)
	require(m.TamingLength >= 0 && finite(m.TamingLength), "TamingLength is %v: it must be positive and finite, or unset to have it measured", m.TamingLength)
	require(m.Common >= 0 && m.Common <= max(m.Noises, 0), "Common is %d: it must be from 0 to Noises, which is %d; give Sigma or Diffusion as a matrix whose last columns are the common motions", m.Common, m.Noises)
	for i, wall := range m.Walls {
		require(wall.Coordinate >= 0 && wall.Coordinate < d && finite(wall.At), "the wall %+v needs a finite level, and a coordinate from 0 to %d", wall, d-1)
		for _, other := range m.Walls[:i] {
			require(other.Coordinate != wall.Coordinate || other.Upper != wall.Upper && other.Distance(wall.At) > 0,
				"the walls %+v and %+v clash: a coordinate can have a lower wall, and an upper one above it", other, wall)
		}
	}
	for _, jump := range m.Jumps {
		require(jump.Rate >= 0 && jump.Rate*m.T <= mostJumps, "a jump's Rate is %v: it must not be negative, nor give over %g jumps by T", jump.Rate, mostJumps)
		require(jump.Given(), "a jump has no Size: give it one")
		err := checkLaws("Marks", jump.Marks, false)
		require(err == nil, "%v", err)
	}
	for _, sigma := range m.Sigma {
		require(finite(sigma), "Sigma is %v: it must be finite", sigma)
	}
	if err := errors.Join(checkLaws("Initial", m.Initial, m.Draw != nil), checkLaws("Param", m.Param, m.Draw != nil)); err != nil {
		problems = append(problems, err)
	}
	return problems
}

// mostJumps is a particle's, beyond which a Brownian motion is the better model.
const mostJumps = 1e5

// mostOutputs is far above any real model, and keeps a slip from exhausting the memory.
const mostOutputs = 1 << 22

func finite(x float64) bool { return !math.IsNaN(x - x) }

func checkLaws(field string, laws []Law, mayBeNil bool) error {
	for j, law := range laws {
		if law == nil && !mayBeNil {
			return fmt.Errorf("the law %s[%d] is missing: in Go, give one such as distuv.Normal{Mu: 0, Sigma: 1}", field, j)
		}
		if shift, scale, normal, _ := Affine(law); !finite(shift+scale) || scale < 0 {
			what := fmt.Sprintf("uniform from %v to %v", shift, shift+scale)
			if normal {
				what = fmt.Sprintf("normal with mean %v and standard deviation %v", shift, scale)
			}
			return fmt.Errorf("the law %s[%d], %s, must be finite, with a spread that is not negative", field, j, what)
		}
	}
	return nil
}
