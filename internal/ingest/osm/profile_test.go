package osm

import (
	"math"
	"strings"
	"testing"

	"github.com/paulmach/osm"
)

// tagsOf reads "key=value key=value", with + for a space.
func tagsOf(text string) (tags osm.Tags) {
	for pair := range strings.FieldsSeq(text) {
		key, value, _ := strings.Cut(pair, "=")
		tags = append(tags, osm.Tag{Key: key, Value: strings.ReplaceAll(value, "+", " ")})
	}
	return tags
}

func checkSpeeds(t *testing.T, profile *Profile, want map[string][2]float32) {
	t.Helper()
	for tags, kmh := range want {
		if got, _ := profile.judge(tagsOf(tags), func(_, _ string) {}); got.kmh != kmh {
			t.Errorf("%s by %s: km/h forward and backward are %v, want %v", tags, profile.Name, got.kmh, kmh)
		}
	}
}

func TestHighwayDecidesWhoTravels(t *testing.T) {
	checkSpeeds(t, Car(), map[string][2]float32{
		"highway=residential": {30, 30}, "highway=primary": {65, 65}, "highway=footway": {}, "highway=steps": {},
		"highway=track": {}, "highway=construction": {}, "highway=service area=yes": {}, "building=yes": {},
	})
	checkSpeeds(t, Foot(), map[string][2]float32{
		"highway=footway": {5, 5}, "highway=steps": {2.5, 2.5}, "highway=primary maxspeed=80": {5, 5},
		"highway=motorway": {}, "highway=trunk motorroad=yes": {}, "highway=proposed": {},
	})
}

func TestTheMostSpecificAccessTagWins(t *testing.T) {
	checkSpeeds(t, Car(), map[string][2]float32{
		"highway=residential access=private":                     {30, 30},
		"highway=residential motorcar:backward=private":          {30, 0},
		"highway=residential smoothness=impassable":              {},
		"highway=residential impassable=yes":                     {},
		"man_made=pier":                                          {},
		"highway=residential access=destination":                 {30, 30},
		"highway=residential access=no motor_vehicle=yes":        {30, 30},
		"highway=residential motor_vehicle=yes motorcar=no":      {},
		"highway=residential vehicle=no foot=yes":                {},
		"highway=residential access=agricultural;forestry":       {},
		"highway=residential motorcar=agricultural;destination":  {30, 30},
		"highway=residential motor_vehicle:backward=no":          {30, 0},
		"highway=residential access=no motorcar=ask+at+the+gate": {},
		"highway=track motor_vehicle=yes":                        {15, 15},
		"highway=track access=yes":                               {},
	})
	checkSpeeds(t, Foot(), map[string][2]float32{
		"highway=cycleway foot=no": {}, "highway=service access=no": {}, "highway=path smoothness=impassable": {5, 5}, "man_made=pier": {5, 5},
		"highway=service access=no foot=yes": {5, 5}, "highway=service vehicle=no": {5, 5},
	})
}

func TestOneWayRoads(t *testing.T) {
	checkSpeeds(t, Car(), map[string][2]float32{
		"highway=residential oneway=yes":                         {30, 0},
		"highway=residential oneway=-1":                          {0, 30},
		"highway=residential oneway=reversible":                  {},
		"highway=residential oneway=yes oneway:bicycle=no":       {30, 0},
		"highway=residential oneway=yes oneway:motor_vehicle=no": {30, 30},
		"highway=residential junction=roundabout":                {30, 0},
		"highway=motorway":                                       {110, 0},
		"highway=motorway_link":                                  {60, 60},
		"highway=motorway oneway=no":                             {110, 110},
	})
	checkSpeeds(t, Foot(), map[string][2]float32{
		"highway=residential oneway=yes": {5, 5}, "highway=primary junction=roundabout": {5, 5}, "highway=path oneway:foot=-1": {0, 5},
	})
}

func TestMaxspeed(t *testing.T) {
	checkSpeeds(t, Car(), map[string][2]float32{
		"highway=primary maxspeed=80":                      {80, 80},
		"highway=primary maxspeed=25+mph":                  {40.2336, 40.2336},
		"highway=primary maxspeed=25mph":                   {40.2336, 40.2336},
		"highway=primary maxspeed=80 maxspeed:backward=50": {80, 50},
		"highway=primary maxspeed=60;40":                   {40, 40},
		"highway=primary maxspeed=AT:urban":                {50, 50},
		"highway=primary maxspeed=DE:zone:30":              {30, 30},
		"highway=primary maxspeed=DE:rural":                {100, 100},
		"highway=primary maxspeed=RU:urban":                {60, 60},
		"highway=primary maxspeed=BE-VLG:rural":            {70, 70},
		"highway=primary maxspeed=GB:nsl_single":           {96.56064, 96.56064},
		"highway=primary maxspeed=GB:zone20":               {32.18688, 32.18688},
		"highway=primary maxspeed=DE:30":                   {30, 30},
		"highway=primary maxspeed=DE:motorway":             {65, 65},
		"highway=primary maxspeed:type=FR:rural":           {80, 80},
		"highway=primary source:maxspeed=sign":             {65, 65},
		"highway=primary maxspeed=none":                    {65, 65},
		"highway=primary maxspeed=0":                       {65, 65},
		"highway=primary maxspeed=fast":                    {65, 65},
	})
}

func TestAZoneThatIsNotKnownIsCounted(t *testing.T) {
	for value, want := range map[string]bool{"DE:motorway": true, "ZZ:rural": false, "DE:forest": false, "DE:": false} {
		if _, understood := parseMaxspeed(value); understood != want {
			t.Errorf("maxspeed=%s is understood: %v", value, understood)
		}
	}
}

func TestFerriesCarryWhomTheyList(t *testing.T) {
	checkSpeeds(t, Car(), map[string][2]float32{
		"route=ferry": {20, 20}, "route=ferry foot=yes": {}, "route=ferry foot=yes motorcar=yes": {20, 20}, "route=ferry motor_vehicle=no": {},
	})
	checkSpeeds(t, Foot(), map[string][2]float32{"route=ferry motor_vehicle=no": {20, 20}, "route=ferry foot=no": {}})
	for text, want := range map[string]float64{"45": 2700, "1:05": 3900, "00:10:30": 630, "PT1H30M": 5400, "soon": 0, "": 0} {
		if got := parseDuration(text); got != want {
			t.Errorf("duration=%s is %v s, want %v", text, got, want)
		}
	}
}

func TestWhereServersAndPointsMayGo(t *testing.T) {
	for tags, want := range map[string]struct{ eligible, snappable bool }{
		"highway=primary":                     {true, true},
		"highway=primary tunnel=no bridge=no": {true, true},
		"highway=primary bridge=viaduct":      {false, true},
		"highway=track motor_vehicle=yes":     {},
		"highway=primary tunnel=yes":          {},
		"highway=motorway":                    {},
		"highway=motorway_link":               {},
		"highway=trunk motorroad=yes":         {},
		"route=ferry":                         {},
		"highway=service man_made=pier":       {false, true},
		"highway=service access=private":      {false, true},
	} {
		got, verdict := Car().judge(tagsOf(tags), func(_, _ string) {})
		if verdict != open || got.eligible != want.eligible || got.snappable != want.snappable {
			t.Errorf("%s: got %+v, want %+v", tags, got, want)
		}
	}
}

func TestSelectors(t *testing.T) {
	selector, err := ParseSelector("building", "amenity=clinic, hospital")
	if err != nil {
		t.Fatal(err)
	}
	for tags, want := range map[string]bool{
		"building=house": true, "building=no": false, "amenity=hospital": true, "amenity=cafe;clinic": true, "amenity=cafe": false,
	} {
		if selector.matches(tagsOf(tags)) != want {
			t.Errorf("%s should match: %v", tags, want)
		}
	}
	for _, bad := range []string{"", "=x", "amenity=", "shop,office", "a=b,c=d"} {
		if _, err := ParseSelector(bad); err == nil {
			t.Errorf("%q was taken for a tag", bad)
		}
	}
}

func FuzzSpeedsAndDurationsStayUsable(f *testing.F) {
	for _, seed := range []string{"50", "30 mph", "GB:zone20", "1:30:00", "PT2H", "5;none", "1e9", "-3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if kmh, _ := parseMaxspeed(value); kmh != 0 && (math.IsNaN(kmh) || kmh < 1 || kmh > 300) {
			t.Errorf("%v km/h", kmh)
		}
		if seconds := parseDuration(value); seconds < 0 || math.IsNaN(seconds) || math.IsInf(seconds, 0) {
			t.Errorf("%v s", seconds)
		}
	})
}
