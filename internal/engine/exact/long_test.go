//go:build long

package exact_test

func init() { thorough = true }
