package release

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// commands gives each command and subcommand, its arity, and where its keys are.
func commands(t *testing.T, s *server) (lines []string) {
	names, err := s.client.CommandList(t.Context(), nil).Result()
	must(t, err)
	for _, name := range names {
		request := redis.NewCommandsInfoCmd(t.Context(), "command", "info", name)
		must(t, s.client.Process(t.Context(), request))
		for _, c := range request.Val() {
			line := fmt.Sprintf("%s %d keys %d %d %d", c.Name, c.Arity, c.FirstKeyPos, c.LastKeyPos, c.StepCount)
			if slices.Contains(c.Flags, "movablekeys") {
				line += " movable"
			}
			lines = append(lines, line)
		}
	}
	return lines
}

// keepsCommand lets a command gain optional arguments. An arity of n means exactly
// n words, and one of -n means at least n.
func keepsCommand(today, released string) bool {
	a, b := strings.SplitN(today, " ", 3), strings.SplitN(released, " ", 3)
	if len(b) < 3 || a[0] != b[0] || a[2] != b[2] {
		return false
	}
	now, errNow := strconv.Atoi(a[1])
	then, errThen := strconv.Atoi(b[1])
	return errNow == nil && errThen == nil && (now == then || now < 0 && -now <= max(then, -then))
}

func TestACommandMayOnlyTakeMore(t *testing.T) {
	for _, c := range []struct {
		today, released string
		want            bool
	}{
		{"get -2 keys 1 1 1", "get 2 keys 1 1 1", true},
		{"set -2 keys 1 1 1", "set -3 keys 1 1 1", true},
		{"set -4 keys 1 1 1", "set -3 keys 1 1 1", false},
		{"set 3 keys 1 1 1", "set -3 keys 1 1 1", false},
		{"get 3 keys 1 1 1", "get 2 keys 1 1 1", false},
		{"get 2 keys 0 0 0", "get 2 keys 1 1 1", false},
		{"ttl 2 keys 1 1 1", "get 2 keys 1 1 1", false},
	} {
		if got := keepsCommand(c.today, c.released); got != c.want {
			t.Errorf("%q keeps %q: got %v", c.today, c.released, got)
		}
	}
}

// settings gives the names that CONFIG GET knows, and those that CONFIG SET can change.
func settings(t *testing.T, s *server) (lines []string) {
	values, err := s.client.ConfigGet(t.Context(), "*").Result()
	must(t, err)
	for name := range values {
		lines = append(lines, "get "+name)
	}
	for _, match := range liveFlag.FindAllStringSubmatch(help(t, s), -1) {
		lines = append(lines, "set "+match[1])
	}
	return lines
}
