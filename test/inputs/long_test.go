//go:build long

package inputs

const agreementSeeds = 150
