//go:build long

package capacity

func init() { seeds, cbcSeeds, pmedcapInstances = 12_000, 30, 20 }
