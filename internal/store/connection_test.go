package store

import "testing"

func TestAURLOfAnotherSchemeIsNotTakenForSettings(t *testing.T) {
	for text, readable := range map[string]bool{
		"jdbc:postgresql://db/gis?sslmode=disable":                false,
		"postgresql+psycopg2://ann:secret@db/gis?sslmode=disable": false,
		"POSTGRES://db/gis?sslmode=disable":                       false,
		" postgres://db/gis?sslmode=disable":                      false,
		"postgresql://db/gis?sslmode=disable":                     true,
		"host=db password=a://b":                                  true,
	} {
		if _, err := parseConnection(text); (err == nil) != readable {
			t.Errorf("%q gives the error %v", text, err)
		}
	}
}
