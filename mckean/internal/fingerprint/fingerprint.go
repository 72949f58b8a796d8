// Package fingerprint digests values and the source of functions, in the same way on
// every machine. Different digests mean different problems. Equal ones prove nothing of
// a function, as it may use values that arise at run time.
package fingerprint

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Hasher accumulates a digest.
type Hasher struct {
	// MetForeignCode is set on meeting a function from outside package mckean, or an
	// interface that has methods.
	MetForeignCode bool

	hash    hash.Hash
	seen    map[reference]int
	shallow bool
}

type reference struct {
	address uintptr
	length  int
	kind    reflect.Type
}

// New returns an empty Hasher.
func New() *Hasher { return &Hasher{hash: sha256.New(), seen: map[reference]int{}} }

// Sum returns the digest in hexadecimal.
func (h *Hasher) Sum() string { return hex.EncodeToString(h.hash.Sum(nil)) }

func (h *Hasher) word(w uint64) {
	var buffer [8]byte
	_, _ = h.hash.Write(binary.LittleEndian.AppendUint64(buffer[:0], w))
}

func (h *Hasher) text(s string) {
	h.word(uint64(len(s)))
	_, _ = io.WriteString(h.hash, s)
}

// floatBits makes all NaNs one, as their payloads are not reproducible.
func floatBits(x float64) uint64 {
	if math.IsNaN(x) {
		x = math.NaN()
	}
	return math.Float64bits(x)
}

// Add takes in values: all that they hold or point to, exported or not, and the
// source of their functions and of their System and Quantile methods.
func (h *Hasher) Add(values ...any) {
	for _, v := range values {
		clear(h.seen)
		h.typed(reflect.ValueOf(v))
	}
}

// AddData takes in a value but not its methods.
func (h *Hasher) AddData(v reflect.Value) {
	h.text(v.Type().String())
	h.value(v)
}

// AddAs is Add for a value with no System or Quantile method, as if its type had another name.
func (h *Hasher) AddAs(typeName string, v any) {
	clear(h.seen)
	h.text(typeName)
	h.value(reflect.ValueOf(v))
}

func (h *Hasher) typed(v reflect.Value) {
	if !v.IsValid() {
		h.text("nil")
		return
	}
	t := v.Type()
	h.text(t.String())
	// The names are constants so that the linker can still drop other methods.
	if method, ok := t.MethodByName("System"); ok {
		h.function(method.Func)
	}
	if method, ok := t.MethodByName("Quantile"); ok {
		h.function(method.Func)
	}
	h.value(v)
}

func (h *Hasher) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		h.text(strconv.FormatBool(v.Bool()))
	case reflect.String:
		h.text(v.String())
	case reflect.Complex64, reflect.Complex128:
		h.word(floatBits(real(v.Complex())))
		h.word(floatBits(imag(v.Complex())))
	case reflect.Interface:
		h.MetForeignCode = h.MetForeignCode || v.NumMethod() > 0
		h.typed(v.Elem())
	case reflect.Func:
		h.function(v)
	case reflect.Struct:
		h.fields(v)
	case reflect.Array:
		h.elements(v)
	case reflect.Pointer, reflect.Slice, reflect.Map:
		if !h.shallow {
			h.referent(v)
		}
	default:
		switch {
		case v.CanInt():
			h.word(uint64(v.Int()))
		case v.CanUint():
			h.word(v.Uint())
		case v.CanFloat():
			h.word(floatBits(v.Float()))
		}
	}
}

// fields leaves out those that are zero, so that a struct can gain fields and keep its digests.
func (h *Hasher) fields(v reflect.Value) {
	if v.Type().PkgPath() == "sync" { // locks and pools hold no parameter
		return
	}
	for field, value := range v.Fields() {
		if !value.IsZero() {
			h.text(field.Name)
			h.value(value)
		}
	}
	h.text("}")
}

func (h *Hasher) elements(v reflect.Value) {
	h.word(uint64(v.Len()))
	for i := range v.Len() {
		h.value(v.Index(i))
	}
}

func (h *Hasher) referent(v reflect.Value) {
	ref := reference{address: v.Pointer(), kind: v.Type()}
	if v.Kind() == reflect.Slice {
		ref.length = v.Len()
	}
	// Numbering references by first visit stops at cycles, and visits a graph's nodes once.
	seen, ok := h.seen[ref]
	h.word(uint64(seen))
	if ok {
		return
	}
	if !v.IsNil() && (v.Kind() != reflect.Slice || ref.length > 0) {
		h.seen[ref] = len(h.seen) + 1
	}
	switch {
	case v.Kind() == reflect.Slice:
		h.elements(v)
	case v.Kind() == reflect.Map:
		h.entries(v)
	case v.IsNil():
		h.text("nil")
	default:
		h.text("pointer")
		h.value(v.Elem())
	}
}

func (h *Hasher) entries(v reflect.Value) {
	type entry struct {
		digest     string
		key, value reflect.Value
	}
	var sorted []entry
	for key, value := range v.Seq2() {
		sorted = append(sorted, entry{shallowDigest(key), key, value})
	}
	slices.SortFunc(sorted, func(a, b entry) int { return strings.Compare(a.digest, b.digest) })
	h.word(uint64(len(sorted)))
	for _, e := range sorted {
		h.value(e.key)
		h.value(e.value)
	}
}

// shallowDigest orders a map's keys. It follows no pointer, as one may lead back to the map.
func shallowDigest(key reflect.Value) string {
	h := New()
	h.shallow = true
	h.value(key)
	return h.Sum()
}
