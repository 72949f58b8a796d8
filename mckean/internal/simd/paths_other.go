//go:build !amd64 || purego

package simd

func assembly() []*kernels { return nil }
