package osm

import (
	"errors"
	"math"

	"github.com/paulmach/osm"
	"google.golang.org/protobuf/encoding/protowire"
)

var errMalformed = errors.New("a block is malformed")

// wireField is a protobuf field: a number, or bytes if delimited.
type wireField struct {
	value     uint64
	data      []byte
	delimited bool
}

func eachField(message []byte, visit func(protowire.Number, wireField) error) error {
	for len(message) > 0 {
		number, wireType, size := protowire.ConsumeTag(message)
		if size < 0 {
			return errMalformed
		}
		message = message[size:]
		field := wireField{delimited: wireType == protowire.BytesType}
		if field.delimited {
			field.data, size = protowire.ConsumeBytes(message)
		} else {
			field.value, size = protowire.ConsumeVarint(message)
		}
		if size < 0 || !field.delimited && wireType != protowire.VarintType {
			return errMalformed
		}
		message = message[size:]
		if err := visit(number, field); err != nil {
			return err
		}
	}
	return nil
}

// fieldsOf indexes the low-numbered fields of a small message, none of which may repeat.
func fieldsOf(message []byte) (fields [4]wireField, err error) {
	var seen [len(fields)]bool
	err = eachField(message, func(number protowire.Number, field wireField) error {
		if int(number) >= len(fields) {
			return nil
		}
		if seen[number] {
			return errMalformed
		}
		fields[number], seen[number] = field, true
		return nil
	})
	return fields, err
}

// content is what a field of osmformat.proto holds.
type content uint8

const (
	unchecked content = iota
	scalar
	stringIndex
	// Packed lists. Those of one message that are `parallel` must be equally long.
	stringIndices
	parallel
	parallelStringIndices
	parallelStringDeltas
	nested
)

const fieldsPerMessage = 11

type messageShape struct {
	fields [fieldsPerMessage]content
	nested *messageShape
}

var (
	infoShape      = messageShape{fields: [fieldsPerMessage]content{1: scalar, scalar, scalar, scalar, stringIndex, scalar}}
	denseInfoShape = messageShape{fields: [fieldsPerMessage]content{1: parallel, parallel, parallel, parallel, parallelStringDeltas, parallel}}
	denseShape     = messageShape{[fieldsPerMessage]content{1: parallel, 5: nested, 8: parallel, parallel, stringIndices}, &denseInfoShape}
	wayShape       = messageShape{[fieldsPerMessage]content{1: scalar, stringIndices, stringIndices, nested, 8: parallel, parallel, parallel}, &infoShape}
	relationShape  = messageShape{
		[fieldsPerMessage]content{1: scalar, stringIndices, stringIndices, nested, 8: parallelStringIndices, parallel, parallel}, &infoShape,
	}
)

// stringTable is how many strings a block has. Every index into it must be smaller.
type stringTable uint64

// checkPrimitiveBlock checks all that the library would use as an index, and records the types
// of object that the block holds.
func checkPrimitiveBlock(data []byte, holds map[osm.Type]bool) error {
	const stringsField, groupField, firstScalarField = 1, 2, 17
	var table stringTable
	var groups [][]byte
	err := eachField(data, func(number protowire.Number, field wireField) error {
		switch {
		case number <= groupField && !field.delimited, number >= firstScalarField && field.delimited:
			return errMalformed
		case number == groupField:
			groups = append(groups, field.data)
		case number == stringsField:
			table = 0
			return eachField(field.data, table.count)
		}
		return nil
	})
	for _, group := range groups {
		if err == nil {
			err = table.checkGroup(group, holds)
		}
	}
	return err
}

func (t *stringTable) count(number protowire.Number, field wireField) error {
	if number == 1 && field.delimited {
		*t++
	}
	return nil
}

func (t stringTable) checkGroup(group []byte, holds map[osm.Type]bool) error {
	const plainNode, denseNodes, way, relation = 1, 2, 3, 4
	return eachField(group, func(number protowire.Number, field wireField) error {
		switch {
		case !field.delimited:
			return errMalformed
		case number == plainNode:
			return unsupportedError("the file's nodes are not in the usual dense form" + rewriteIt)
		case number == denseNodes:
			holds[osm.TypeNode] = true
			return t.checkMessage(field.data, &denseShape)
		case number == way:
			holds[osm.TypeWay] = true
			return t.checkMessage(field.data, &wayShape)
		case number == relation:
			holds[osm.TypeRelation] = true
			return t.checkMessage(field.data, &relationShape)
		}
		return nil
	})
}

func (t stringTable) checkMessage(message []byte, shape *messageShape) error {
	parallelLength := -1
	return eachField(message, func(number protowire.Number, field wireField) error {
		if int(number) >= fieldsPerMessage || shape.fields[number] == unchecked {
			return nil
		}
		switch holds := shape.fields[number]; {
		case field.delimited != (holds >= stringIndices), holds == stringIndex && field.value >= uint64(t):
			return errMalformed
		case holds == nested:
			return t.checkMessage(field.data, shape.nested)
		case field.delimited:
			length, ok := t.checkList(field.data, holds)
			if holds != stringIndices && parallelLength < 0 {
				parallelLength = length
			}
			if !ok || holds != stringIndices && length != parallelLength {
				return errMalformed
			}
		}
		return nil
	})
}

func (t stringTable) checkList(list []byte, holds content) (length int, ok bool) {
	var sum int64
	for ; len(list) > 0; length++ {
		value, size := protowire.ConsumeVarint(list)
		if size < 0 {
			return 0, false
		}
		list = list[size:]
		if holds == parallelStringDeltas && value <= math.MaxUint32 {
			sum += protowire.DecodeZigZag(value)
			value = uint64(sum) // a negative sum becomes too large, and is refused
		}
		if holds != parallel && value >= uint64(t) {
			return 0, false
		}
	}
	return length, true
}
