package osm

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

var kmhPerUnit = map[string]float64{"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": kmPerMile, "knots": 1.852}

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
		return slowZones[value], true
	}
	if country, zone, found := strings.Cut(value, ":"); found {
		value = strings.TrimLeft(strings.TrimPrefix(zone, "zone"), ":_ ") // DE:zone:30, DE:zone30 and DE:30 are the same
		if value == "" || value[0] < '0' || value[0] > '9' {
			limit := zoneLimit(country, zone)
			return max(limit, 0), limit != 0
		}
		if (isBritish(country) || country == "us") && strings.Trim(value, "0123456789") == "" {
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
