package gdal

import (
	"encoding/json"
	"fmt"
	"os"
)

// checkFeatureTypes refuses a feature whose type is misspelt. GDAL would read it, but leave it
// out when it decides the columns, and so drop or round its properties without a word.
func checkFeatureTypes(path string) error {
	var collection struct{ Features []struct{ Type string } }
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		_ = json.NewDecoder(file).Decode(&collection) // any other fault is for GDAL to find
	}
	for index, feature := range collection.Features {
		if feature.Type != "Feature" {
			return fmt.Errorf(`entry %d of "features" has the type %.40q, where GeoJSON needs "Feature"`, index+1, feature.Type)
		}
	}
	return nil
}
