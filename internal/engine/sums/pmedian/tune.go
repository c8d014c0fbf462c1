package pmedian

import (
	"os"
	"strconv"
)

func Tune(name string, value float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return v
	}
	return value
}

func (a *Ascent) Debug() string {
	return "core " + strconv.Itoa(len(a.core.prices)) + "x" + strconv.Itoa(a.core.Size()) + " step " + strconv.FormatFloat(a.volume.stepShare, 'g', 3, 64) + " smooth " + strconv.FormatFloat(a.smoother.smoothing, 'g', 3, 64)
}
