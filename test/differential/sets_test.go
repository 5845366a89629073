package differential

import (
	"slices"
	"strconv"
	"testing"
)

var _ = register(family{
	generators: []generator{
		{weight: 10, build: func(s *source) words { return words{"SADD", s.keyOf("s")}.with(s.members()...) }},
		{weight: 3, build: func(s *source) words { return words{s.pick("SREM", "SMISMEMBER"), s.keyOf("s")}.with(s.members()...) }},
		{weight: 2, build: func(s *source) words { return words{s.pick("SCARD", "SMEMBERS"), s.keyOf("s")} }},
		{weight: 1, build: func(s *source) words { return words{"SISMEMBER", s.keyOf("s"), s.member()} }},
		{weight: 3, build: func(s *source) words { return words{"SMOVE", s.keyOf("s"), s.keyOf("s"), s.member()} }},
		{weight: 4, build: func(s *source) words { return words{s.pick("SUNION", "SINTER", "SDIFF")}.with(s.keysOf("s")...) }},
		{weight: 4, build: func(s *source) words {
			return words{s.pick("SUNIONSTORE", "SINTERSTORE", "SDIFFSTORE"), s.keyOf("s")}.with(s.keysOf("s")...)
		}},
		{weight: 2, build: func(s *source) words {
			return words{"SINTERCARD"}.with(s.counted(s.keysOf("s"))...).with(s.maybe("LIMIT", s.index())...)
		}},
		{weight: 2, build: sample("SRANDMEMBER", "s", "WITHVALUES"), then: thenRead(readSet)},
		{weight: 2, build: scanOf("SSCAN", "s")},
		// The servers pop different members, so the set is put back from a copy.
		{
			weight: 2,
			build:  func(s *source) words { return words{"SPOP", s.keyOf("s")}.with(s.maybe(s.index())...) },
			before: func(pop words) []words { return []words{{"COPY", keyIn(pop), "spare"}} },
			then: func(pop words) []words {
				return []words{readSet("spare"), {"SCARD", keyIn(pop)}, {"RENAME", "spare", keyIn(pop)}}
			},
		},
	},
	rules: map[string]rule{
		"SMEMBERS": sameMembers, "SUNION": sameMembers, "SINTER": sameMembers, "SDIFF": sameMembers,
		"SSCAN": sameScan, "SRANDMEMBER": drawnFromNext(1), "SPOP": drawnFromNext(1),
	},
	readers: map[string]func(string) words{"set": readSet},
})

func readSet(key string) words { return words{"SMEMBERS", key} }

func TestSmallSetsOfIntegersAreListedInOrder(t *testing.T) {
	r := startRivals(t)
	largest := words{"SADD", "largest"}
	for i := range 512 {
		largest = append(largest, strconv.Itoa(100-i))
	}
	commands := []words{
		{"SADD", "a", "30", "9223372036854775807", "4", "-5", "100", "-9223372036854775808"}, {"SADD", "b", "100", "7", "4"},
		largest, {"SMEMBERS", "largest"}, {"SMEMBERS", "a"}, {"SSCAN", "a", "0"},
		{"SUNION", "a", "b"}, {"SINTER", "a", "b"}, {"SDIFF", "a", "b"}, {"SPOP", "a", "6"},
	}
	got, want := pipeline(t, r.txkv, "2", commands), pipeline(t, r.redis, "2", commands)
	for i, command := range commands {
		if got, want := entries(got[i].reply, 1), entries(want[i].reply, 1); !slices.Equal(got, want) {
			t.Errorf("%v gave %.200v, want %.200v", command, got, want)
		}
	}
	if err := r.differ(t, "2", []words{largest.with("101", "102"), {"SMEMBERS", "largest"}}); err != nil {
		t.Errorf("a set too large to be sorted differs from Redis at %v", err)
	}
}
