package network

import "olq/internal/network/servicearea"

// Shape is what service areas are drawn round. Points attach neither to an edge that is not
// snappable, nor to a fragment where there is other road near.
func (r *Roads) Shape(fragmentShare float64) servicearea.Roads {
	fragment := r.fragments(fragmentShare)
	return servicearea.Roads{
		Lines:    r.Lines,
		IsFerry:  r.IsFerry,
		Bypassed: func(edge int32) bool { return !r.traits[edge].has(Snappable) || fragment != nil && fragment[edge] },
	}
}
