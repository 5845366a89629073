package settings

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/txkv/txkv/cmd/txkv/internal/textfile"
	"github.com/txkv/txkv/internal/resp"
)

// setting is one flag, one name in a file, and one name in CONFIG.
type setting struct {
	name, placeholder, help string
	get                     func() string // nil if the value is never shown
	set                     func(text string) error
	clear                   func() // nil if it can never be empty

	live   bool // CONFIG SET may change it
	list   bool // its value may be several words
	secret bool // no message may quote its value
}

func live(s setting) setting {
	s.live = true
	return s
}

// optional lets an empty value turn a setting off, as in Redis.
func optional(s setting) setting {
	set := s.set
	s.set = func(text string) error {
		if text == "" {
			s.clear()
			return nil
		}
		return set(text)
	}
	return s
}

// valueError is a bad value for which CONFIG SET has a text of Redis's.
type valueError struct{ text, inRedis string }

func (e valueError) Error() string { return e.text }

func outOfRange(text string, low, high int64) error {
	return valueError{text, fmt.Sprintf("argument must be between %d and %d inclusive", low, high)}
}

func integer(name, placeholder, help string, p *int64, low, high int64) setting {
	s := setting{name: name, placeholder: placeholder, help: help, get: func() string { return strconv.FormatInt(*p, 10) }}
	s.set = func(text string) (err error) {
		rule := fmt.Sprintf("it must be a whole number from %d to %d", low, high)
		if *p, err = strconv.ParseInt(text, 10, 64); err != nil {
			return valueError{rule, "argument couldn't be parsed into an integer"}
		} else if *p < low || *p > high {
			return outOfRange(rule, low, high)
		}
		return nil
	}
	return s
}

// units are Redis's.
var units = map[string]int64{"": 1, "b": 1, "k": 1e3, "kb": 1 << 10, "m": 1e6, "mb": 1 << 20, "g": 1e9, "gb": 1 << 30}

func size(name, help string, p *int64, low, high int64) setting {
	s := integer(name, "BYTES", help, p, low, high)
	s.set = func(text string) error {
		text = strings.ToLower(text)
		digits := strings.TrimRight(text, "bkmg")
		n, err := strconv.ParseInt(digits, 10, 64)
		unit := units[text[len(digits):]]
		if err != nil || n < 0 || unit == 0 {
			return valueError{"it must be a whole number of bytes, or of k, kb, m, mb, g or gb", "argument must be a memory value"}
		}
		if n > high/unit || n*unit < low {
			return outOfRange(fmt.Sprintf("it must be from %d to %d bytes", low, high), low, high)
		}
		*p = n * unit
		return nil
	}
	return s
}

func permissions(name, help string, p *int64) setting {
	s := setting{name: name, placeholder: "OCTAL", help: help, get: func() string { return strconv.FormatInt(*p, 8) }}
	s.set = func(text string) (err error) {
		if *p, err = strconv.ParseInt(text, 8, 64); err != nil || *p < 0 || *p > 0o777 {
			return errors.New("it must be an octal number from 0 to 777")
		}
		return nil
	}
	return s
}

func path(name, help string, p *string) setting {
	s := setting{name: name, placeholder: "PATH", help: help, get: func() string { return *p }}
	s.clear = func() { *p = "" }
	s.set = func(text string) error {
		if *p = text; text == "" {
			return errors.New("it needs a path")
		}
		return nil
	}
	return s
}

func choice(name, placeholder, help string, p *bool, off, on string) setting {
	s := setting{name: name, placeholder: placeholder, help: help}
	s.get = func() string {
		if *p {
			return on
		}
		return off
	}
	s.set = func(text string) error {
		if *p = strings.EqualFold(text, on); !*p && !strings.EqualFold(text, off) {
			return valueError{fmt.Sprintf("it must be %s or %s", off, on), fmt.Sprintf("argument must be '%s' or '%s'", on, off)}
		}
		return nil
	}
	return s
}

func oneOf(name, help string, p *string, values ...string) setting {
	s := setting{name: name, placeholder: strings.Join(values, "|"), help: help, get: func() string { return *p }}
	s.set = func(text string) error {
		if *p = strings.ToLower(text); !slices.Contains(values, *p) {
			all := strings.Join(values, ", ")
			return valueError{"it must be one of " + all, "argument(s) must be one of the following: " + all}
		}
		return nil
	}
	return s
}

func list(name, placeholder, help string, p *[]string, check func(word string) error) setting {
	s := setting{name: name, placeholder: placeholder, help: help, list: true, get: func() string { return strings.Join(*p, " ") }}
	s.clear = func() { *p = nil }
	s.set = func(text string) error {
		if *p = strings.Fields(text); len(*p) == 0 {
			return errors.New("it needs at least one word")
		}
		for _, word := range *p {
			if err := check(word); err != nil {
				return err
			}
		}
		return nil
	}
	return s
}

func password(name, help string, p *string) setting {
	return setting{name: name, placeholder: "PASSWORD", help: help, secret: true, set: func(text string) error {
		if *p = text; len(text) > resp.MaxPasswordBytes {
			return fmt.Errorf("AUTH takes at most %d bytes", resp.MaxPasswordBytes)
		}
		return nil
	}}
}

func passwordFile(name, help string, p *string) setting {
	return setting{name: name, placeholder: "PATH", help: help, set: func(file string) error {
		text, err := textfile.ReadPassword(file)
		if err != nil {
			return err
		}
		return password(name, help, p).set(text)
	}}
}
