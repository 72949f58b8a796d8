package mckean

import "testing"

// embedding has a built-in model's fields, and may have another equation.
type embedding struct{ KuramotoModel }

func TestOnlyBuiltInModelsAndPointersToThemHaveKnownFacts(t *testing.T) {
	k := Kuramoto()
	for i, m := range []Model{k, &k, new(Crowd()), embedding{k}, &embedding{k}, k.System(), (*KuramotoModel)(nil), nil} {
		if _, described, _ := describe(m); (described.Facts != nil) != (i < 3) {
			t.Errorf("%T has the facts %+v", m, described.Facts)
		}
	}
}
