package luagen

import (
	"embed"
	"io/fs"
	"regexp"
	"strconv"
	"strings"
)

// In a grammar file, a line at the margin names a rule, and the indented lines
// under it are its alternatives. In those:
//
//	$name    expands a rule, or one of the cases of generator.expand
//	«a|b»    is one of a and b
//	a space  is any white space or comment, so strings spell theirs as \32
//	3*       at the start makes the alternative three times as likely
//	stop     at the start marks the first alternative as the way out of a recursion
//
//go:embed grammar
var grammarFiles embed.FS

var rules = readRules()

type alternative struct {
	parts       []part
	stops       bool
	needsVararg bool
}

// A part has one of its fields set.
type part struct {
	text    string
	rule    string
	choices [][]part
}

var (
	alternativeLine = regexp.MustCompile(`^\t(stop )?(?:(\d+)\* )?(.*)`)
	grammarToken    = regexp.MustCompile(`\$[a-z]+|[«|» $]|[^«|» $]+`)
)

func readRules() map[string][]alternative {
	all := map[string][]alternative{}
	files, err := fs.ReadDir(grammarFiles, "grammar")
	if err != nil {
		panic(err)
	}
	for _, file := range files {
		text, err := grammarFiles.ReadFile("grammar/" + file.Name())
		if err != nil {
			panic(err)
		}
		var name string
		for line := range strings.Lines(string(text)) {
			if m := alternativeLine.FindStringSubmatch(line); m != nil {
				all[name] = append(all[name], parseAlternative(m[3], m[2], m[1] != "")...)
			} else if !strings.HasPrefix(line, "#") {
				name = strings.TrimSpace(line)
			}
		}
	}
	return all
}

// parseAlternative returns as many copies as the weight says.
func parseAlternative(text, weight string, stops bool) []alternative {
	parts, rest := parseParts(grammarToken.FindAllString(text, -1))
	if len(rest) > 0 {
		panic("luagen: unbalanced choice in " + text)
	}
	count, err := strconv.Atoi(weight)
	if err != nil {
		count = 1
	}
	copies := make([]alternative, count)
	for i := range copies {
		copies[i] = alternative{parts, stops, strings.Contains(text, "...") && !strings.Contains(text, "$dots")}
	}
	return copies
}

// parseParts reads up to the end of the choice that it is in.
func parseParts(tokens []string) (parts []part, rest []string) {
	for ; len(tokens) > 0 && tokens[0] != "|" && tokens[0] != "»"; tokens = tokens[1:] {
		switch token := tokens[0]; {
		case token == "«":
			var choices [][]part
			for tokens[0] != "»" {
				var choice []part
				choice, tokens = parseParts(tokens[1:])
				choices = append(choices, choice)
			}
			parts = append(parts, part{choices: choices})
		case token[0] == '$' && len(token) > 1:
			parts = append(parts, part{rule: token[1:]})
		default:
			parts = append(parts, part{text: token})
		}
	}
	return parts, tokens
}
