package settings

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
)

// ErrVersion is returned by [ParseFlags] for a command line that asks for the version.
var ErrVersion = errors.New("the version was asked for")

// ParseFlags reads a command line, the file that it may start with, and the
// environment. It returns [flag.ErrHelp] if the command line asks for help.
func ParseFlags(args []string) (*Config, error) {
	var file []string
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		file, args = args[:1], args[1:]
	}
	flags, err := splitFlags(args)
	if err != nil {
		return nil, err
	}
	var r reader
	if file != nil {
		if err := r.readFile(file[0], nil); err != nil {
			return nil, err
		}
	}
	variables, err := readEnvironment()
	if err != nil {
		return nil, err
	}
	for _, d := range slices.Concat(variables, flags) {
		if err := r.add(d, []string{}); err != nil {
			return nil, err
		}
	}
	r.locateCertificates()
	return resolve(r.directives, r.warnings)
}

func splitFlags(args []string) (flags []directive, _ error) {
	for len(args) > 0 {
		if !strings.HasPrefix(args[0], "-") {
			return nil, strayArgument(args[0], flags)
		}
		arg := strings.TrimPrefix(args[0][1:], "-")
		name, text, hasText := strings.Cut(arg, "=")
		// As in Redis, one argument may be a whole line, such as "--maxmemory 100mb".
		if strings.ContainsAny(name, " \t") {
			words, err := splitLine(arg)
			if err != nil || len(words) == 0 {
				return nil, fmt.Errorf("--%s is not a flag and its value: %w", shownName(name), cmp.Or(err, errors.New("it has no name")))
			}
			flags, args = append(flags, directive{name: strings.ToLower(words[0]), words: words[1:], isFlag: true}), args[1:]
			continue
		}
		d := directive{name: strings.ToLower(name), isFlag: true}
		args = args[1:]
		// As in Redis, a value runs up to the next flag.
		words := slices.IndexFunc(args, isFlag)
		if words < 0 {
			words = len(args)
		}
		switch s, ours := defaults().find(d.name); {
		case d.name == "h" || d.name == "help":
			return nil, flag.ErrHelp
		case d.name == "v" || d.name == "version":
			return nil, ErrVersion
		case hasText:
			d.words = []string{text}
		case d.name == "save" && words == 0: // what is left of --save "" when the quotes are lost
			d.words = []string{""}
		case ours && words == 0 && s.placeholder == "":
			d.words = []string{"yes"}
		case ours && words > 0 && !s.list:
			d.words, args = args[:1], args[1:]
		default:
			d.words, args = args[:words], args[words:]
		}
		flags = append(flags, d)
	}
	return flags, nil
}

// isFlag tells a flag with one dash from a value such as -1 or -::1 by its name.
func isFlag(arg string) bool {
	name, dashed := strings.CutPrefix(strings.ToLower(arg), "-")
	if end := strings.IndexAny(name, "= \t"); end >= 0 {
		name = name[:end]
	}
	_, ours := defaults().find(name)
	return dashed && (strings.HasPrefix(name, "-") || ours || isRedisSetting(name))
}

func strayArgument(word string, before []directive) error {
	if len(before) == 0 {
		return fmt.Errorf("unexpected argument %q; give one command, or one file of settings", word)
	}
	after := before[len(before)-1]
	if s, ours := defaults().find(after.name); !ours || s.secret {
		return fmt.Errorf("--%s takes one value; quote one that has spaces", shownName(after.name))
	}
	return fmt.Errorf("unexpected argument %q; a file of settings goes before the flags", word)
}

func readEnvironment() (variables []directive, _ error) {
	for _, name := range []string{"requirepass", "requirepass-file"} {
		variable := "TXKV_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
		switch text, isSet := os.LookupEnv(variable); {
		case !isSet:
		case text == "":
			return nil, fmt.Errorf("%s is empty; to run without a password, unset it", variable)
		case variables != nil:
			return nil, fmt.Errorf("%s and %s are both set; unset one", variables[0].where, variable)
		default:
			variables = append(variables, directive{name: name, words: []string{text}, where: variable, isVariable: true})
		}
	}
	return variables, nil
}

// FlagHelp describes every flag.
func FlagHelp() string {
	var b strings.Builder
	for _, s := range defaults().settings() {
		usage := strings.TrimSpace("--" + s.name + " " + s.placeholder)
		if s.live {
			usage += " *"
		}
		fmt.Fprintf(&b, "  %s\n        %s", usage, s.help)
		if s.placeholder != "" && s.get != nil && s.get() != "" {
			fmt.Fprintf(&b, " (default %s)", s.get())
		}
		b.WriteString("\n")
	}
	return b.String() + "\n* CONFIG SET can change it.\n"
}
