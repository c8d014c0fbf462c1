// Package objectives lists the questions that olq answers.
package objectives

import (
	"fmt"
	"slices"

	"olq/internal/engine"
	"olq/internal/engine/capture"
	"olq/internal/engine/cover"
	"olq/internal/engine/maxcoverage"
	"olq/internal/engine/minmax"
	"olq/internal/engine/minsum"
	"olq/internal/query"
)

// All are in the order that forms offer them.
var All = []engine.Objective{
	minmax.Objective{}, cover.Objective{}, maxcoverage.Objective{}, minsum.Objective{}, capture.Objective{},
}

// Named returns the objective of that name. An unknown one is an *engine.UnsupportedError.
func Named(name string) (engine.Objective, error) {
	for _, objective := range All {
		if objective.Name() == name {
			return objective, nil
		}
	}
	return nil, &engine.UnsupportedError{Subject: fmt.Sprintf("objective %q", name), Reason: "is not known to this version of olqd"}
}

// Inputs is query.Inputs with the objectives as the options of "objective".
func Inputs() []query.Input {
	inputs := slices.Clone(query.Inputs)
	choice := &inputs[slices.IndexFunc(inputs, func(input query.Input) bool { return input.Name == "objective" })]
	for _, objective := range All {
		choice.Options = append(choice.Options, query.Option{Value: objective.Name(), Label: objective.Words().Label})
	}
	return inputs
}
