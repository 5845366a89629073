package differential

import (
	"math"
	"slices"
	"strconv"
	"time"
)

// No key expires during a sequence, since the servers would not agree on just
// when. A deadline has either come already, or is at least an hour away.
var _ = register(family{
	generators: []generator{
		{weight: 3, build: expire("EXPIRE", (*source).seconds), then: readDeadline},
		{weight: 3, build: expire("PEXPIRE", (*source).milliseconds), then: readDeadline},
		{weight: 3, build: expire("EXPIREAT", (*source).unixSeconds), then: readDeadline},
		{weight: 3, build: expire("PEXPIREAT", (*source).unixMilliseconds), then: readDeadline},
		{weight: 10, build: onKey("TTL", "PTTL", "EXPIRETIME", "PEXPIRETIME")},
		{weight: 2, build: onKey("PERSIST")},
	},
	rules: map[string]rule{
		"TTL":         func(p pair) bool { return closeTimes(p, time.Second) },
		"PTTL":        func(p pair) bool { return closeTimes(p, time.Millisecond) },
		"EXPIRETIME":  func(p pair) bool { return !fixedDeadline(p, time.Second) && closeTimes(p, time.Second) },
		"PEXPIRETIME": func(p pair) bool { return !fixedDeadline(p, time.Millisecond) && closeTimes(p, time.Millisecond) },
	},
})

const (
	// farSecond is the first fixed deadline, and after any that counts from now.
	farSecond = 32_000_000_000
	maxSecond = math.MaxInt64 / 1000
	maxHours  = 10_000
)

// fixedDeadline reports whether the deadline was given as a Unix time, and so
// owes nothing to a clock.
func fixedDeadline(p pair, unit time.Duration) bool {
	return p.want[0].reply.Int >= farSecond*int64(time.Second/unit)
}

// closeTimes allows for each server having read the clock at any time during the
// runs, and for rounding. The answers for no key and no deadline must be exact.
func closeTimes(p pair, unit time.Duration) bool {
	got, want := p.got[0].reply.Int, p.want[0].reply.Int
	return got >= 0 && want >= 0 && p.elapsed > 0 && max(got-want, want-got) <= int64(p.elapsed/unit)+2
}

func expire(name string, when func(*source) string) func(*source) words {
	return func(s *source) words {
		conditions := s.repeat(0, 2, func() words { return words{s.pick("NX", "XX", "GT", "LT")} })
		return words{name, s.key(), when(s)}.with(conditions...)
	}
}

// readDeadline looks at once, since few deadlines last until a random read.
func readDeadline(w words) []words {
	key := w[1:min(2, len(w))]
	return []words{words{"EXPIRETIME"}.with(key...), words{"PEXPIRETIME"}.with(key...)}
}

// lifetime is never within half an hour of an earlier one, or whether GT or LT
// held between the two would depend on the time between the commands.
func (s *source) lifetime() time.Duration {
	for {
		if hours := 1 + s.Int64N(maxHours); !s.usedHours[hours] {
			s.usedHours[hours] = true
			return time.Duration(hours)*time.Hour + time.Duration(s.Int64N(int64(time.Hour/2)))
		}
	}
}

// timeOrEdge mostly picks from usual, and otherwise a time that is refused or past.
func (s *source) timeOrEdge(usual []int64, edges ...int64) string {
	switch s.IntN(12) {
	case 0:
		return s.notInteger()
	case 1, 2:
		usual = slices.Concat(edges, []int64{0, -1, math.MinInt64})
	}
	return strconv.FormatInt(usual[s.IntN(len(usual))], 10)
}

func (s *source) seconds() string {
	return s.timeOrEdge([]int64{int64(s.lifetime() / time.Second)}, maxSecond, maxSecond+1, -maxSecond, -maxSecond-1)
}

func (s *source) milliseconds() string {
	return s.timeOrEdge([]int64{s.lifetime().Milliseconds()}, math.MaxInt64, math.MaxInt64-1_000_000)
}

func (s *source) unixSeconds() string {
	return s.timeOrEdge([]int64{farSecond, farSecond + 1, maxSecond}, 1, maxSecond+1, -maxSecond, -maxSecond-1)
}

func (s *source) unixMilliseconds() string {
	const far = farSecond * 1000
	return s.timeOrEdge([]int64{far, far + 499, far + 500, far + 1000, math.MaxInt64}, 1, 1_000_000_000_000)
}
