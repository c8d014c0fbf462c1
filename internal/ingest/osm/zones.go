package osm

import "strings"

const (
	kmPerMile = 1.609344
	// noLimit stands for a zone that is known, and sets no figure.
	noLimit = -1
)

// nationalLimits are a car's limits in km/h, or 0 where a country has no such zone, or no one figure for it.
type nationalLimits struct{ urban, rural, trunk, motorway float64 }

// limitsByCountry has the zones that mappers write in place of a figure, as in DE:rural.
var limitsByCountry = map[string]nationalLimits{
	"ar": {40, 110, 0, 130}, "at": {50, 100, 100, 130}, "au": {50, 100, 0, 0}, "ba": {50, 80, 100, 130},
	"be": {50, 0, 120, 120}, "be-bru": {30, 70, 0, 120}, "be-vlg": {50, 70, 120, 120}, "be-wal": {50, 90, 120, 120},
	"bg": {50, 90, 120, 140}, "by": {60, 90, 0, 110}, "ca": {50, 80, 0, 0}, "ch": {50, 80, 100, 120},
	"cz": {50, 90, 110, 130}, "de": {50, 100, 0, noLimit}, "dk": {50, 80, 80, 130}, "ee": {50, 90, 0, 0},
	"es": {50, 90, 90, 120}, "fi": {50, 80, 100, 120}, "fr": {50, 80, 110, 130}, "gr": {50, 90, 110, 130},
	"hr": {50, 90, 110, 130}, "hu": {50, 90, 110, 130}, "ie": {50, 0, 100, 120}, "il": {50, 80, 0, 110},
	"is": {50, 90, 0, 0}, "it": {50, 90, 110, 130}, "jp": {0, 60, 0, 100}, "kz": {60, 90, 0, 110},
	"li": {50, 80, 0, 0}, "lt": {50, 90, 0, 130}, "lu": {50, 90, 0, 130}, "lv": {50, 90, 0, 0},
	"md": {50, 90, 0, 0}, "me": {50, 80, 100, 0}, "mk": {50, 80, 110, 130}, "mt": {50, 80, 0, 0},
	"nl": {50, 80, 100, 130}, "no": {50, 80, 0, 110}, "nz": {50, 100, 0, 100}, "ph": {40, 80, 0, 100},
	"pl": {50, 90, 120, 140}, "pt": {50, 90, 100, 120}, "ro": {50, 90, 100, 130}, "rs": {50, 80, 100, 130},
	"ru": {60, 90, 0, 110}, "se": {50, 70, 0, 110}, "si": {50, 90, 110, 130}, "sk": {50, 90, 0, 130},
	"tr": {50, 90, 110, 120}, "ua": {50, 90, 110, 130}, "uz": {60, 100, 0, 110}, "za": {60, 100, 0, 120},
}

// britishMph holds the zones of GB, which some write as UK.
var britishMph = map[string]float64{"nsl_restricted": 30, "urban": 30, "nsl_single": 60, "rural": 60, "nsl_dual": 70, "motorway": 70}

// slowZones hold wherever a country has no entry of its own, such as "ru:living_street".
var slowZones = map[string]float64{
	"walk": 7, "living_street": 10, "bicycle_road": 30, "de:living_street": 7,
	"be:living_street": 20, "by:living_street": 20, "ch:living_street": 20, "cz:living_street": 20, "fr:living_street": 20,
	"lv:living_street": 20, "pl:living_street": 20, "ru:living_street": 20, "ua:living_street": 20, "nl:living_street": 15,
}

func isBritish(country string) bool {
	return country == "gb" || country == "uk" || strings.HasPrefix(country, "gb-")
}

// zoneLimit takes lower-case names. It is 0 for a zone that is not known.
func zoneLimit(country, zone string) float64 {
	if kmh := slowZones[country+":"+zone]; kmh > 0 {
		return kmh
	}
	if mph := britishMph[zone]; mph > 0 && isBritish(country) {
		return mph * kmPerMile
	}
	limits, found := limitsByCountry[country]
	if nation, _, isRegion := strings.Cut(country, "-"); isRegion && !found {
		limits = limitsByCountry[nation]
	}
	switch zone {
	case "urban":
		return limits.urban
	case "rural":
		return limits.rural
	case "trunk", "expressway", "motorroad":
		return limits.trunk
	case "motorway":
		return limits.motorway
	}
	return slowZones[zone]
}
