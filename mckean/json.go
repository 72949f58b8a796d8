package mckean

import (
	"encoding/json"
	"math"
)

// MarshalJSON writes a number that is not known as null.
func (r Result) MarshalJSON() ([]byte, error) { return json.Marshal(r.asJSON()) }

// UnmarshalJSON reads null as NaN.
func (r *Result) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, r.asJSON()) }

// MarshalJSON writes a number that is not known as null.
func (c Component) MarshalJSON() ([]byte, error) { return json.Marshal(c.asJSON()) }

// UnmarshalJSON reads null as NaN.
func (c *Component) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, c.asJSON()) }

// asJSON returns a view of r that has no methods, and whose outer fields hide the inner.
func (r *Result) asJSON() any {
	type fields Result
	return &struct {
		Value     nullable `json:"value"`
		Bias      nullable `json:"bias"`
		StatError nullable `json:"stat_error"`
		Tol       nullable `json:"tol"`
		Theta     nullable `json:"theta"`
		*fields
	}{nullable{&r.Value}, nullable{&r.Bias}, nullable{&r.StatError}, nullable{&r.Tol}, nullable{&r.Theta}, (*fields)(r)}
}

func (c *Component) asJSON() any {
	type fields Component
	return &struct {
		*fields
		Value     nullable `json:"value"`
		Bias      nullable `json:"bias"`
		StatError nullable `json:"stat_error"`
	}{(*fields)(c), nullable{&c.Value}, nullable{&c.Bias}, nullable{&c.StatError}}
}

// A nullable stands for a number that may be NaN or infinite, which JSON lacks.
type nullable struct{ number *float64 }

func (n nullable) MarshalJSON() ([]byte, error) {
	if !finite(*n.number) {
		return []byte("null"), nil
	}
	return json.Marshal(*n.number)
}

func (n nullable) UnmarshalJSON(data []byte) error {
	*n.number = math.NaN() // which null leaves in place
	return json.Unmarshal(data, n.number)
}
