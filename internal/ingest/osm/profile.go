package osm

import (
	"strings"

	"github.com/paulmach/osm"
)

// Profile is a way of getting about.
type Profile struct {
	Name string
	// DrawnRoadKmh is the speed for roads that users add to the network later.
	DrawnRoadKmh float64
	// modes are the access keys that apply, the most specific first.
	modes []string
	// speeds, in km/h, are by highway. Those in byPermission need an access tag that names the mode.
	speeds, byPermission map[string]float64
	motorised            bool
}

// pier stands for the highway of a man_made=pier that has none. Many ferries land at one.
const pier = "pier"

// Car drives on public roads, at the speed limit where one is mapped.
func Car() *Profile {
	return &Profile{
		Name: "car", DrawnRoadKmh: 30, motorised: true,
		modes: []string{"motorcar", "motor_vehicle", "vehicle", "access"},
		speeds: map[string]float64{
			"motorway": 110, "motorway_link": 60, "trunk": 80, "trunk_link": 50,
			"primary": 65, "primary_link": 45, "secondary": 55, "secondary_link": 40,
			"tertiary": 45, "tertiary_link": 35, "unclassified": 35, "residential": 30,
			"road": 30, "service": 15, "living_street": 10,
		},
		byPermission: map[string]float64{"track": 15, "pedestrian": 10, pier: 10},
	}
}

// Foot walks on streets and paths, in either direction.
func Foot() *Profile {
	const walking, climbing = 5, 2.5
	speeds := map[string]float64{"steps": climbing}
	for _, highway := range []string{
		"trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link", "tertiary", "tertiary_link",
		"unclassified", "residential", "road", "service", "living_street", "track",
		"pedestrian", "footway", "path", "cycleway", "corridor", "platform", pier,
	} {
		speeds[highway] = walking
	}
	return &Profile{
		Name: "foot", DrawnRoadKmh: walking, modes: []string{"foot", "access"}, speeds: speeds,
		byPermission: map[string]float64{"motorway": walking, "motorway_link": walking, "bridleway": walking, "busway": walking},
	}
}

// The two directions along a way.
const (
	forward = iota
	backward
)

var directionSuffix = [2]string{":forward", ":backward"}

// passage is how a way may be travelled.
type passage struct {
	// kmh is 0 in a direction that is closed.
	kmh [2]float32
	// seconds is a ferry's time for the whole way, if mapped.
	seconds             float32
	eligible, snappable bool
	private, ferry      bool
}

// verdict says whether a way is a road, or why not.
type verdict int

const (
	notARoad verdict = iota
	open
	otherTraffic
	noAccess
	impassable
)

const ferryKmh = 20

// judge tells unread of each tag whose value it had to ignore.
func (p *Profile) judge(tags osm.Tags, unread func(key, value string)) (passage, verdict) {
	highway := tags.Find("highway")
	ferry, onPier := isFerry(tags), tags.Find("man_made") == pier
	if highway == "" && onPier && p.usualSpeed(tags, pier, false) > 0 {
		highway = pier
	}
	if highway == "" && !ferry {
		return passage{}, notARoad
	}
	usualKmh := p.usualSpeed(tags, highway, ferry)
	if usualKmh == 0 {
		return passage{}, otherTraffic
	}
	if p.isImpassable(tags) {
		return passage{}, impassable
	}
	access := [2]permission{p.access(tags, directionSuffix[forward]), p.access(tags, directionSuffix[backward])}
	way := passage{ferry: ferry, private: min(access[forward], access[backward]) == private}
	for direction, allowed := range p.directions(tags, highway, unread) {
		// A road that is public one way and private the other is a public one-way road.
		if !allowed || access[direction] == denied || access[direction] == private && !way.private {
			continue
		}
		way.kmh[direction] = float32(usualKmh)
		if limit := p.speedLimit(tags, direction, unread); limit > 0 {
			way.kmh[direction] = float32(limit)
		}
	}
	if way.kmh == [2]float32{} {
		return passage{}, noAccess
	}
	if duration := tags.Find("duration"); ferry && duration != "" {
		if way.seconds = float32(parseDuration(duration)); way.seconds == 0 {
			unread("duration", duration)
		}
	}
	for _, mode := range p.modes {
		if value := tags.Find(mode); value != "" && permissionOf(value) == unstated {
			unread(mode, value)
		}
	}
	// A forest track that cars may use is no street. If huts attached to the few such tracks that
	// are tagged, those huts would decide every answer.
	isStreet := p.speeds[highway] > 0 && highway != pier && !ferry && !isMotorway(tags, highway)
	way.snappable = isStreet && !isSet(tags, "tunnel")
	way.eligible = way.snappable && !isSet(tags, "bridge") && !onPier && !way.private
	return way, open
}

// usualSpeed is 0 for a way that is not meant for this mode.
func (p *Profile) usualSpeed(tags osm.Tags, highway string, ferry bool) float64 {
	permitted := p.namedAccess(tags) == granted
	switch {
	case ferry && p.motorised && !permitted && (isSet(tags, "foot") || isSet(tags, "bicycle") || tags.Find("ferry") == "footway"):
		return 0 // a ferry that lists its passengers, and no cars
	case ferry:
		return ferryKmh
	case p.motorised && isSet(tags, "area"), !p.motorised && isSet(tags, "motorroad") && !permitted:
		return 0
	case permitted && p.byPermission[highway] > 0:
		return p.byPermission[highway]
	}
	return p.speeds[highway]
}

func isMotorway(tags osm.Tags, highway string) bool {
	return highway == "motorway" || highway == "motorway_link" || isSet(tags, "motorroad")
}

func isSet(tags osm.Tags, key string) bool {
	value := tags.Find(key)
	return value != "" && value != "no"
}

// statedDirections is false if the way has no one-way tag for this mode, or one that is not understood.
func (p *Profile) statedDirections(tags osm.Tags, unread func(key, value string)) (directions [2]bool, stated bool) {
	oneway := ""
	for _, mode := range p.modes {
		if oneway == "" {
			oneway = tags.Find("oneway:" + mode)
		}
	}
	if oneway == "" && p.motorised {
		oneway = tags.Find("oneway")
	}
	switch strings.ToLower(oneway) {
	case "":
	case "yes", "true", "1":
		return [2]bool{forward: true}, true
	case "-1", "reverse":
		return [2]bool{backward: true}, true
	case "no", "false", "0", "alternating":
		return [2]bool{true, true}, true
	case "reversible": // changes with the hour, so neither direction can be counted on
		return [2]bool{}, true
	default:
		unread("oneway", oneway)
	}
	return directions, false
}

func (p *Profile) directions(tags osm.Tags, highway string, unread func(key, value string)) [2]bool {
	if directions, stated := p.statedDirections(tags, unread); stated {
		return directions
	}
	// A motorway_link implies nothing: OpenStreetMap's wiki asks for a oneway tag on each.
	implied := highway == "motorway" || hasAny(tags.Find("junction"), "roundabout", "circular")
	return [2]bool{forward: true, backward: !implied || !p.motorised}
}

// speedLimit is 0 where none applies.
func (p *Profile) speedLimit(tags osm.Tags, direction int, unread func(key, value string)) float64 {
	if !p.motorised {
		return 0
	}
	value := tags.Find("maxspeed" + directionSuffix[direction])
	if value == "" {
		value = tags.Find("maxspeed")
	}
	if value == "" {
		return zoneBesideMaxspeed(tags)
	}
	kmh, understood := parseMaxspeed(value)
	if !understood {
		unread("maxspeed", value)
	}
	return kmh
}

// zoneBesideMaxspeed reads the keys that name a way's zone. They also hold words such as "sign", which set no limit.
func zoneBesideMaxspeed(tags osm.Tags) float64 {
	for _, key := range [...]string{"maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic"} {
		if value := tags.Find(key); strings.Contains(value, ":") {
			if kmh, _ := parseMaxspeed(value); kmh > 0 {
				return kmh
			}
		}
	}
	return 0
}
