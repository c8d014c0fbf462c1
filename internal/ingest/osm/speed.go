package osm

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

var kmhPerUnit = map[string]float64{"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}

// zoneKmh holds the limits that are much the same in every country, as in DE:urban.
var zoneKmh = map[string]float64{"urban": 50, "living_street": 10, "walk": 7, "bicycle_road": 30}

// parseMaxspeed returns 0 for a value that sets no figure, so that the road's usual speed applies.
// Of several limits it takes the lowest.
func parseMaxspeed(value string) (kmh float64, understood bool) {
	for part := range strings.FieldsFuncSeq(strings.ToLower(value), func(r rune) bool { return r == ';' || r == '|' }) {
		limit, ok := parseOneMaxspeed(strings.TrimSpace(part))
		if !ok {
			return 0, false
		}
		if kmh == 0 || limit > 0 && limit < kmh {
			kmh = limit
		}
	}
	return kmh, true
}

func parseOneMaxspeed(value string) (kmh float64, understood bool) {
	const slowest, fastest = 1, 300
	switch value {
	case "none", "signals", "variable":
		return 0, true
	case "walk":
		return zoneKmh[value], true
	}
	if country, zone, found := strings.Cut(value, ":"); found {
		figure, isZone := strings.CutPrefix(zone, "zone")
		if !isZone {
			return zoneKmh[zone], true
		}
		if value = strings.TrimPrefix(figure, ":"); country == "gb" || country == "uk" {
			value += "mph"
		}
	}
	unit := strings.TrimLeft(value, "0123456789.")
	figure, err := strconv.ParseFloat(value[:len(value)-len(unit)], 64)
	kmh = figure * kmhPerUnit[strings.TrimSpace(unit)]
	if err != nil || kmh < slowest || kmh > fastest {
		return 0, false
	}
	return kmh, true
}

var clockDuration = regexp.MustCompile(`^(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?$`)

// parseDuration reads mm, hh:mm, hh:mm:ss or PT1H30M as seconds, and anything else as 0.
func parseDuration(value string) float64 {
	value = strings.TrimSpace(value)
	if parts := clockDuration.FindStringSubmatch(value); parts != nil {
		value = "PT0" + parts[1] + "h" + parts[2] + "m0" + parts[3] + "s"
	}
	duration, err := time.ParseDuration(strings.ToLower(strings.TrimPrefix(value, "PT")))
	if err != nil {
		return 0
	}
	return max(duration.Seconds(), 0)
}
