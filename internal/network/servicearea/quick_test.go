//go:build !long

package servicearea_test

const tangles = 9
