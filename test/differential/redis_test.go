package differential

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

const sequenceSteps = 200

var protocols = []string{"2", "3"}

// rivals is a txkv and the Redis that it should behave like.
type rivals struct{ txkv, redis net.Addr }

func startRivals(t *testing.T) (r rivals) {
	t.Helper()
	r.redis = startRedis(t)
	r.txkv, _ = startTxkv(t, "")
	return r
}

// differ runs commands on both from empty, and compares the replies and the data.
func (r rivals) differ(t *testing.T, protocol string, commands []words) error {
	t.Helper()
	commands = slices.Concat([]words{{"FLUSHALL"}}, commands)
	run := func(addr net.Addr) transcript {
		return append(pipeline(t, addr, protocol, commands), dump(t, addr, protocol)...)
	}
	start := time.Now()
	got, want := run(r.txkv), run(r.redis)
	return compare(got, want, time.Since(start))
}

// check fails the test, with the fewest steps that it takes, if the servers differ.
func (r rivals) check(t *testing.T, protocol string, steps []step) {
	t.Helper()
	if err := r.differ(t, protocol, flatten(steps)); err != nil {
		t.Errorf("RESP%s differs from Redis at %v", protocol, err)
		few := flatten(shrink(steps, func(fewer []step) bool { return r.differ(t, protocol, flatten(fewer)) != nil }))
		t.Fatalf("these commands are enough:\n%s\nto differ at %v", script(few), r.differ(t, protocol, few))
	}
}

func script(commands []words) string {
	var lines strings.Builder
	for _, command := range commands {
		fmt.Fprintln(&lines, command)
	}
	return lines.String()
}

// eachSeed runs a subtest for each of a share of the seeds, until one fails.
func eachSeed(t *testing.T, oneIn uint64, test func(*testing.T, *source)) {
	t.Helper()
	for seed := uint64(0); seed*oneIn < *seeds && !t.Failed(); seed++ {
		t.Run(fmt.Sprintf("seed%d", seed), func(t *testing.T) {
			t.Cleanup(func() {
				if t.Failed() {
					t.Logf("replay: go test ./test/differential -run '%s$' -args -seeds %d", t.Name(), *seeds)
				}
			})
			test(t, newSource(seed))
		})
	}
}

func TestRandomCommands(t *testing.T) {
	r := startRivals(t)
	sent := 0
	defer func() { t.Logf("compared the replies to %d commands", sent) }()
	eachSeed(t, 1, func(t *testing.T, s *source) {
		steps := s.steps(s.someFamilies(), sequenceSteps)
		for _, protocol := range protocols {
			sent += len(flatten(steps))
			r.check(t, protocol, steps)
		}
	})
}

// These are too costly, or too unlikely, to leave to chance.
func TestRareCases(t *testing.T) {
	r := startRivals(t)
	short := func(n int) string { return strconv.Itoa(maxBulkBytes - n) }
	for name, commands := range map[string][]words{
		"the longest value": {
			{"SETRANGE", "a", short(0), "x"}, {"SETRANGE", "a", short(0), ""}, {"SETRANGE", "a", short(2), "x"},
			{"APPEND", "a", "yz"}, {"APPEND", "a", "y"}, {"APPEND", "a", ""}, {"SETRANGE", "a", short(1), "zz"},
			{"GETRANGE", "a", "-3", "-1"}, {"DEL", "a"},
		},
		"the largest LCS": {
			{"MSET", "a", strings.Repeat("xyz", 171)[:511], "b", strings.Repeat("zyxxy", 103)[:511]},
			{"LCS", "a", "b", "IDX", "WITHMATCHLEN"}, {"APPEND", "a", "x"}, {"LCS", "a", "b", "LEN"},
		},
		"repeated options": {
			{"SET", "a", "1", "NX", "NX", "GET", "GET", "EXAT", "junk", "EXAT", "32000000000"},
			{"GETEX", "a", "PXAT", "0", "PXAT", "32000000000001"}, {"GETEX", "b", "EX", "junk"},
			{"EXPIRE", "a", "junk", "junk\r\n"},
		},
		"a watched key that comes and goes at once": {
			{"WATCH", "a"}, {"SET", "a", "1", "PXAT", "1"}, {"EXISTS", "a"}, {"MULTI"}, {"EXEC"},
		},
		"the ends of the integers": {
			{"SET", "a", "-1"}, {"DECRBY", "a", "-9223372036854775808"}, {"DECRBY", "a", "9223372036854775807"},
			{"DECR", "a"}, {"GETRANGE", "a", "-9223372036854775808", "9223372036854775807"},
		},
	} {
		for _, protocol := range protocols {
			if err := r.differ(t, protocol, commands); err != nil {
				t.Errorf("%s: RESP%s differs from Redis at %v", name, protocol, err)
			}
		}
	}
}

func TestRangeIsByLex(t *testing.T) {
	r := startRivals(t)
	eachSeed(t, 10, func(t *testing.T, s *source) {
		key := func() string {
			return strings.Join(s.repeat(0, 3, func() words { return words{s.pick("a", "b", "\x00", "\xff")} }), "")
		}
		bound := func() string {
			if s.oneIn(4) {
				return s.pick("-", "-", "+", "+", "", "a", "-a", "+a")
			}
			return s.pick("[", "(") + key()
		}
		ours, theirs := []words{{"FLUSHALL"}}, []words{{"FLUSHALL"}}
		for range 100 {
			k, low, high, limit := key(), bound(), bound(), s.pick("0", "1", "3", "100")
			ours = append(ours, words{"SETNX", k, "v"}, words{"RANGE", low, high}, words{"RANGE", low, high, "REV", "LIMIT", limit})
			theirs = append(theirs, words{"ZADD", "z", "0", k}, words{"ZRANGEBYLEX", "z", low, high},
				words{"ZREVRANGEBYLEX", "z", high, low, "LIMIT", "0", limit})
		}
		want := pipeline(t, r.redis, "2", theirs)
		for i, got := range pipeline(t, r.txkv, "2", ours) {
			if !same(got.reply, want[i].reply) {
				t.Fatalf("%v gave %v, but %v gave %v", got.command, got.reply, want[i].command, want[i].reply)
			}
		}
	})
}
