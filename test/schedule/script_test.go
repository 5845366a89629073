package schedule_test

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

var errNoSuchStep = errors.New("it is no kind of step; see go doc ./test/schedule")

type action int

const (
	send action = iota
	look
	pass
	hangUp
	restart
	crash
)

type step struct {
	first, last int // lines, from 0
	action      action
	client      string
	command     string
	want        string
	duration    time.Duration
	comment     string
}

var (
	commentPattern = regexp.MustCompile(`(^|\s\s+)#( .*)?$`)
	sendPattern    = regexp.MustCompile(`^(\w*)> +(\S.*?)(?: +=> +(.+))?$`)
	lookPattern    = regexp.MustCompile(`^(\w*) *=> +(.+)$`)
	passPattern    = regexp.MustCompile(`^\((\S+) pass(?:es)?\)$`)
	hangUpPattern  = regexp.MustCompile(`^\((\w+) hangs up\)$`)
	restartPattern = regexp.MustCompile(`^\(the server (crashes and )?restarts(?: (\S+) later)?\)$`)
)

func parse(lines []string) (steps []step, err error) {
	for i, line := range lines {
		comment := commentPattern.FindString(line)
		line = strings.TrimRight(strings.TrimSuffix(line, comment), " ")
		if line == "" {
			continue
		}
		if n := len(steps) - 1; line[0] == ' ' && n >= 0 && steps[n].want != "" {
			steps[n].want += " " + strings.TrimSpace(line)
			steps[n].last = i
			continue
		}
		s, err := parseStep(line)
		if err != nil {
			return nil, fmt.Errorf("cannot read %q: %w", line, err)
		}
		s.first, s.last, s.comment = i, i, comment
		steps = append(steps, s)
	}
	if len(steps) == 0 {
		return nil, fmt.Errorf("there are no steps in %d lines", len(lines))
	}
	return steps, nil
}

func parseStep(line string) (s step, err error) {
	if m := sendPattern.FindStringSubmatch(line); m != nil {
		return step{action: send, client: m[1], command: m[2], want: cmp.Or(m[3], "OK")}, nil
	}
	if m := lookPattern.FindStringSubmatch(line); m != nil {
		return step{action: look, client: m[1], want: m[2]}, nil
	}
	if m := hangUpPattern.FindStringSubmatch(line); m != nil {
		return step{action: hangUp, client: m[1]}, nil
	}
	if m := passPattern.FindStringSubmatch(line); m != nil {
		s.action = pass
		s.duration, err = time.ParseDuration(m[1])
		return s, err
	}
	if m := restartPattern.FindStringSubmatch(line); m != nil {
		if s.action = restart; m[1] != "" {
			s.action = crash
		}
		s.duration, err = time.ParseDuration(cmp.Or(m[2], "0s"))
		return s, err
	}
	return s, errNoSuchStep
}

// matches reports whether got is want, in which "..." stands for any text.
func matches(want, got string) bool {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(want), `\.\.\.`, ".*")
	return regexp.MustCompile("^" + pattern + "$").MatchString(got)
}

// expecting returns the step's line with another expectation.
func (s step) expecting(line, reply string) string {
	head, _, hasArrow := strings.Cut(strings.TrimSuffix(line, s.comment), "=> ")
	if !hasArrow {
		head += "  "
	}
	return head + "=> " + reply + s.comment
}
