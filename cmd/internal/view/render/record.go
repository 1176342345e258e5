package render

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
)

// Record is a JSON object that keeps the order of its keys.
type Record []Field

// Field is one key of a [Record].
type Field struct {
	Key   string
	Value json.RawMessage
}

// Records returns the JSON form of a list of structs.
func Records(rows any) ([]Record, error) {
	records := []Record{}
	return records, recode(rows, &records)
}

func recode(from, to any) error {
	var encoded bytes.Buffer
	if err := newEncoder(&encoded).Encode(from); err != nil {
		return err
	}
	return json.Unmarshal(encoded.Bytes(), to)
}

// UnmarshalJSON reads an object.
func (r *Record) UnmarshalJSON(data []byte) error {
	var values map[string]json.RawMessage
	if err := json.Unmarshal(data, &values); err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		field := Field{Key: key}
		if err := decoder.Decode(&field.Value); err != nil {
			return err
		}
		*r = append(*r, field)
	}
	return nil
}

// MarshalJSON writes the keys in their order.
func (r Record) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, field := range r {
		key, err := json.Marshal(field.Key)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, key...), ':'), field.Value...)
	}
	return append(out, '}'), nil
}

// TableOf lays out data that has no table of its own: a list with a row for each
// record, one record with a row for each key, and anything else as one cell.
func TableOf(data any) (Table, error) {
	var table Table
	var raw json.RawMessage
	if err := recode(data, &raw); err != nil {
		return table, err
	}
	var record Record
	var records []Record
	switch {
	case json.Unmarshal(raw, &record) == nil:
		for _, field := range record {
			table.Rows = append(table.Rows, []Cell{{Items: []string{field.Key}, Style: Bold}, CellOf(field.Value)})
		}
	case json.Unmarshal(raw, &records) == nil:
		for _, record := range records {
			table.addRecord(record)
		}
	default:
		table.Rows = [][]Cell{{CellOf(raw)}}
	}
	return table, nil
}

func (t *Table) addRecord(record Record) {
	row := make([]Cell, len(t.Header))
	for _, field := range record {
		title := strings.ToUpper(field.Key)
		if !slices.Contains(t.Header, title) {
			t.Header, row = append(t.Header, title), append(row, Cell{})
		}
		row[slices.Index(t.Header, title)] = CellOf(field.Value)
	}
	t.Rows = append(t.Rows, row)
}

// CellOf shows a JSON value: a string bare, a list an item a line, and null as nothing.
func CellOf(value json.RawMessage) Cell {
	var items []json.RawMessage
	if json.Unmarshal(value, &items) != nil {
		items = []json.RawMessage{value}
	}
	var cell Cell
	for _, item := range items {
		var text string
		if json.Unmarshal(item, &text) != nil {
			text = string(item)
		}
		cell.Items = append(cell.Items, text)
	}
	return cell
}
