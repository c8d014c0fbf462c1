//go:build long

package capacity

func init() { seeds, cbcSeeds, pmedcapInstances = 15_000, 60, 20 }
