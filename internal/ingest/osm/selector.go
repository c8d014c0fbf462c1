package osm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/paulmach/osm"
)

// Selector picks the objects that have any of some tags.
type Selector []tagTest

type tagTest struct {
	key    string
	values []string // none means any but "no"
}

// ParseSelector reads tags written as key, key=value or key=value,value.
func ParseSelector(tags ...string) (Selector, error) {
	var selector Selector
	for _, tag := range tags {
		key, values, hasValues := strings.Cut(tag, "=")
		test := tagTest{key: strings.TrimSpace(key)}
		if hasValues && strings.TrimSpace(values) != "*" {
			for value := range strings.SplitSeq(values, ",") {
				test.values = append(test.values, strings.TrimSpace(value))
			}
		}
		if test.key == "" || slices.Contains(test.values, "") || strings.Contains(values, "=") || strings.Contains(key, ",") {
			return nil, fmt.Errorf("%q is not a tag; write building, amenity=fire_station or amenity=clinic,hospital, "+
				"and repeat the flag for another key", tag)
		}
		selector = append(selector, test)
	}
	return selector, nil
}

func (s Selector) matches(tags osm.Tags) bool {
	return slices.ContainsFunc(s, func(test tagTest) bool {
		value := tags.Find(test.key)
		if value == "" || len(test.values) == 0 {
			return value != "" && value != "no"
		}
		return hasAny(value, test.values...)
	})
}

// hasAny looks through a tag's value, which may list several with semicolons between them.
func hasAny(value string, wanted ...string) bool {
	for part := range strings.SplitSeq(value, ";") {
		if slices.Contains(wanted, strings.TrimSpace(part)) {
			return true
		}
	}
	return false
}

func (s Selector) String() string {
	tags := make([]string, len(s))
	for i, test := range s {
		tags[i] = test.key
		if len(test.values) > 0 {
			tags[i] += "=" + strings.Join(test.values, ",")
		}
	}
	return strings.Join(tags, " or ")
}
