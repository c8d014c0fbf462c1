package main

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"olq/internal/engine/objectives"
	"olq/internal/query"
)

// ownFlags are the inputs that solveCommand declares itself, since they take more than a plain value.
var ownFlags = []string{"network", "k", "area"}

// inputFlags makes a flag for each other input. Kong reads flags from a struct, so one is built.
// Its fields are pointers, and stay nil where the database should apply its default.
func inputFlags() kong.Plugins {
	var fields []reflect.StructField
	for _, input := range objectives.Inputs() {
		if slices.Contains(ownFlags, input.Name) {
			continue
		}
		kind, placeholder := flagKind(input)
		tag := fmt.Sprintf(`input:%q name:%q placeholder:%q help:%q`,
			input.Name, query.Flag(input.Name), cmp.Or(input.Default, placeholder), flagHelp(input))
		if input.Alias != "" {
			tag += fmt.Sprintf(` aliases:%q`, input.Alias)
		}
		fields = append(fields, reflect.StructField{Name: strings.ToUpper(input.Name), Type: kind, Tag: reflect.StructTag(tag)})
	}
	return kong.Plugins{reflect.New(reflect.StructOf(fields)).Interface()}
}

func flagKind(input query.Input) (kind reflect.Type, placeholder string) {
	switch input.Kind {
	case query.Integer:
		return reflect.TypeFor[*int](), "N"
	case query.Number:
		return reflect.TypeFor[*float64](), "N"
	case query.Boolean:
		return reflect.TypeFor[*bool](), ""
	case query.Set:
		return reflect.TypeFor[*string](), "NAME"
	default:
		return reflect.TypeFor[*string](), "TEXT"
	}
}

func flagHelp(input query.Input) string {
	var values []string
	for _, option := range input.Options {
		values = append(values, option.Value)
	}
	if len(values) == 0 {
		return input.Help
	}
	return fmt.Sprintf("%s One of %s.", input.Help, strings.Join(values, ", "))
}

// givenInputs returns the values of those of inputFlags that were given, by the input's name.
func givenInputs(flags kong.Plugins) map[string]any {
	values := map[string]any{}
	for field, value := range reflect.ValueOf(flags[0]).Elem().Fields() {
		if !value.IsNil() && !value.Elem().Equal(reflect.ValueOf("")) {
			values[field.Tag.Get("input")] = value.Elem().Interface()
		}
	}
	return values
}
