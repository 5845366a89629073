package remote

import (
	"errors"
	"flag"
	"fmt"
	"strings"
)

// ParseArguments sets flags from args, and returns the one operand, which may be
// anywhere among them. It returns [flag.ErrHelp] if they ask for help.
//
// Unlike the flag package, it never repeats a value, which may hold a password.
func ParseArguments(flags *flag.FlagSet, args []string, operandName string) (operand string, err error) {
	for len(args) > 0 {
		word := args[0]
		args = args[1:]
		if !strings.HasPrefix(word, "-") {
			if operand != "" {
				return "", fmt.Errorf("%s takes only one %s", flags.Name(), operandName)
			}
			operand = word
			continue
		}
		name, value, hasValue := strings.Cut(word, "=")
		f := flags.Lookup(strings.TrimPrefix(name, "--"))
		switch {
		case word == "-h" || word == "--help":
			return "", flag.ErrHelp
		case f == nil && strings.Contains(name, ":"):
			return "", errors.New("a flag has run into its URL; put a space or = between them")
		case f == nil:
			return "", fmt.Errorf("unknown flag %q", name)
		case hasValue:
		case isSwitch(f):
			value = "true"
		case len(args) > 0 && !strings.HasPrefix(args[0], "-"):
			value, args = args[0], args[1:]
		}
		if value == "" || f.Value.Set(value) != nil {
			return "", fmt.Errorf("%s needs a valid value", name)
		}
	}
	if operand == "" {
		return "", fmt.Errorf("%s needs a %s", flags.Name(), operandName)
	}
	return operand, nil
}

func isSwitch(f *flag.Flag) bool {
	v, ok := f.Value.(interface{ IsBoolFlag() bool })
	return ok && v.IsBoolFlag()
}
