package osm

import "github.com/paulmach/osm"

// permission runs from the most open to the least.
type permission uint8

const (
	unstated permission = iota
	granted
	// private lets through those who live or have business there, and so whoever serves them.
	private
	denied
)

func permissionOf(value string) permission {
	switch {
	case value == "":
		return unstated
	case hasAny(value, "yes", "public", "designated", "permissive", "destination", "customers", "official", "discouraged"):
		return granted
	case hasAny(value, "private", "permit", "delivery", "residents"):
		return private
	case hasAny(value, "no", "agricultural", "forestry", "military", "emergency", "psv", "bus", "restricted"):
		return denied
	}
	return unstated
}

func (p *Profile) access(tags osm.Tags, suffix string) permission {
	return firstPermission(tags, p.modes, suffix)
}

// namedAccess leaves out the general key: access=yes on a footpath does not invite cars.
func (p *Profile) namedAccess(tags osm.Tags) permission {
	return firstPermission(tags, p.modes[:len(p.modes)-1], "")
}

func firstPermission(tags osm.Tags, modes []string, suffix string) permission {
	for _, mode := range modes {
		for _, key := range [2]string{mode + suffix, mode} {
			if stated := permissionOf(tags.Find(key)); stated != unstated {
				return stated
			}
		}
	}
	return unstated
}

var (
	// solidBarriers stop everyone.
	solidBarriers = []string{"wall", "fence", "wire_fence", "hedge", "retaining_wall", "city_wall", "ditch"}
	// vehicleBarriers stop cars, and leave a way past for walkers.
	vehicleBarriers = []string{
		"bollard", "block", "jersey_barrier", "cycle_barrier", "motorcycle_barrier", "bus_trap", "sump_buster", "debris",
		"chain", "rope", "log", "planter", "tank_trap", "guard_rail", "cable_barrier", "handrail", "barrier_board", "stile", "horse_stile",
		"bar", "rock", "stone", "boulder", "tree", "concrete_block", "tyres",
	}
	// footGates are too narrow for cars, and stop walkers when they are locked.
	footGates = []string{"kissing_gate", "turnstile", "full-height_turnstile", "wicket_gate"}
	// booms are gates that walkers pass even when they are locked.
	booms = []string{"lift_gate", "swing_gate"}
)

// passageAt says who gets past a node: everyone, only those bound for what lies behind it, or nobody.
func (p *Profile) passageAt(tags osm.Tags) permission {
	if p.isImpassable(tags) {
		return denied
	}
	if !isSet(tags, "barrier") {
		return granted
	}
	barrier, stated := tags.Find("barrier"), p.access(tags, "")
	inTheWay := hasAny(barrier, solidBarriers...) || p.motorised && (hasAny(barrier, vehicleBarriers...) || hasAny(barrier, footGates...))
	walkedPast := !p.motorised && (p.namedAccess(tags) == granted || hasAny(barrier, vehicleBarriers...) || hasAny(barrier, booms...))
	switch {
	case hasAny(tags.Find("locked"), "yes", "true") && !walkedPast, inTheWay && stated != granted:
		return denied
	case stated == unstated:
		return granted
	}
	return stated
}

// isImpassable goes by the state of a way, whoever may use it. The worst smoothness is too rough for wheels alone.
func (p *Profile) isImpassable(tags osm.Tags) bool {
	return tags.Find("impassable") == "yes" || tags.Find("status") == "impassable" || p.motorised && tags.Find("smoothness") == "impassable"
}
