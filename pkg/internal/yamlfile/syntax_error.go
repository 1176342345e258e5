package yamlfile

import (
	"bytes"
	"fmt"
	"regexp"
	"sort"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
)

var libraryPrefix = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^yaml: (line \d+: )?`) })

// syntaxError names the line at fault. The library often names the line where the enclosing block starts,
// so this looks for the fewest lines of the text that fail in the same way.
func syntaxError(text []byte, fault error) error {
	ends := []int{0}
	for line := range bytes.Lines(text) {
		ends = append(ends, ends[len(ends)-1]+len(line))
	}
	number := 1 + sort.Search(len(ends)-2, func(i int) bool { return firstError(text[:ends[i+1]]).Error() == fault.Error() })
	problem := libraryPrefix().ReplaceAllString(fault.Error(), "")
	return fmt.Errorf("it is neither YAML nor JSON: line %d: %s%s", number, problem, hint(string(text[ends[number-1]:ends[number]]), problem))
}

// firstError is [io.EOF] for a sound text.
func firstError(text []byte) error {
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		if err := decoder.Decode(new(yaml.Node)); err != nil {
			return err
		}
	}
}

// bareBraces finds a placeholder such as {team} that starts a value or is in the middle of a name, outside quotes.
var bareBraces = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(^|[\s\[,])[^\s"']*\{[\pL_][\pL\pN_-]*\}`) })

func hint(line, problem string) string {
	says := func(part string) bool { return strings.Contains(problem, part) }
	switch content := strings.TrimLeft(line, " "); {
	case strings.HasPrefix(content, "\t"):
		return "; indent with spaces, not tabs"
	case strings.HasPrefix(content, "```"):
		return "; remove the lines of backticks"
	case strings.Contains(line, "\u00a0"):
		return "; the line has a no-break space, where YAML needs a plain one"
	case bareBraces().MatchString(line) || says("unknown anchor") || says("alphabetic or numeric"):
		return `; put quotes around a name that has braces or starts with "*"`
	case says("expected ',' or"):
		return "; a comma or a closing bracket is missing"
	case says("expected key") || says("'-' indicator") || says("not allowed in this context") || says("expected ':'"):
		return `; check how this line and the one before are indented, and that each key ends in ": "`
	default:
		return ""
	}
}
