package vec_test

import (
	"fmt"

	"github.com/meanfield/meanfield/mckean/vec"
)

// A result can overwrite an argument, so a formula needs no scratch memory.
func Example() {
	x, bell := []float64{0, 1, 2}, make([]float64, 3)
	vec.Mul(bell, x, x)
	vec.Affine(bell, -0.5, bell, 0)
	vec.Exp(bell, bell)
	fmt.Printf("%.4f\n", bell)
	// Output: [1.0000 0.6065 0.1353]
}
