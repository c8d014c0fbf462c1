package store

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"

	"olq/internal/query"
)

// columns are the fields of a struct of the query package, each named by its JSON key after its column.
type columns []column

type column struct {
	name  string
	field reflect.Value
}

// columnsOf lists the fields of the struct that row points to, and of those that it embeds.
func columnsOf(row any) (all columns) {
	value := reflect.ValueOf(row).Elem()
	for _, field := range reflect.VisibleFields(value.Type()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			all = append(all, column{name, value.FieldByIndex(field.Index)})
		}
	}
	return all
}

// list is for a SELECT, and targets for the Scan of its row.
func (all columns) list() string {
	names := make([]string, len(all))
	for i, c := range all {
		names[i] = c.name
	}
	return strings.Join(names, ", ")
}

func (all columns) targets() []any {
	targets := make([]any, len(all))
	for i, c := range all {
		targets[i] = c.field.Addr().Interface()
	}
	return targets
}

// json is for jsonb_populate_record, which reads an infinity from its name.
func (all columns) json() ([]byte, error) {
	values := map[string]any{}
	for _, c := range all {
		values[c.name] = c.field.Interface()
		if figure, ok := values[c.name].(*query.Figure); ok && figure != nil && math.IsInf(float64(*figure), 1) {
			values[c.name] = "Infinity"
		}
	}
	encoded, err := json.Marshal(values)
	if err != nil {
		return nil, fmt.Errorf("encoding the answer: %w", err)
	}
	return encoded, nil
}
