package format

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
)

// MarshalJSON writes the struct as package json would if it had no methods,
// but with null for each number that is not known.
func MarshalJSON[T any](v T) ([]byte, error) { return json.Marshal(view(&v)) }

// UnmarshalJSON undoes [MarshalJSON]. It reads null as NaN.
func UnmarshalJSON[T any](data []byte, v *T) error { return json.Unmarshal(data, view(v)) }

// view points to the same memory as v, through a type whose numbers are nullable.
// The two types have one layout, since a nullable is a float64.
func view[T any](v *T) any {
	return reflect.NewAt(nullableFields(reflect.TypeFor[T]()), reflect.ValueOf(v).UnsafePointer()).Interface()
}

func nullableFields(t reflect.Type) reflect.Type {
	fields := slices.Collect(t.Fields())
	for i, field := range fields {
		fields[i].Type = nullableType(field.Type)
	}
	return reflect.StructOf(fields)
}

func nullableType(t reflect.Type) reflect.Type {
	switch {
	case t.Implements(reflect.TypeFor[json.Marshaler]()): // it sees to its own numbers
	case t.Kind() == reflect.Float64:
		return reflect.TypeFor[nullable]()
	case t.Kind() == reflect.Slice:
		return reflect.SliceOf(nullableType(t.Elem()))
	case t.Kind() == reflect.Struct:
		return nullableFields(t)
	}
	return t
}

type nullable float64

func (n nullable) MarshalJSON() ([]byte, error) {
	if !known(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (n *nullable) UnmarshalJSON(data []byte) error {
	*n = nullable(math.NaN()) // which null leaves in place
	return json.Unmarshal(data, (*float64)(n))
}
