package differential

import "strconv"

var _ = register(family{
	generators: []generator{
		{weight: 10, build: func(s *source) words { return words{"ZADD", s.keyOf("z")}.with(s.scored(5)...) }},
		{weight: 7, build: func(s *source) words {
			options := s.repeat(1, 3, func() words { return words{s.pick("NX", "XX", "GT", "LT", "CH", "CH", "INCR", "INCR")} })
			return words{"ZADD", s.keyOf("z")}.with(options...).with(s.scored(2)...)
		}},
		{weight: 2, build: func(s *source) words { return words{"ZINCRBY", s.keyOf("z")}.with(s.scored(1)...) }},
		{weight: 1, build: func(s *source) words { return words{"ZCARD", s.keyOf("z")} }},
		{weight: 3, build: func(s *source) words { return words{s.pick("ZSCORE", "ZRANK", "ZREVRANK"), s.keyOf("z"), s.member()} }},
		{weight: 2, build: func(s *source) words { return words{s.pick("ZMSCORE", "ZREM"), s.keyOf("z")}.with(s.members()...) }},
		{weight: 4, build: rangeByRank},
		{weight: 7, build: rangeByScore},
		{weight: 5, build: rangeByLex, before: levelScores},
		{weight: 2, build: func(s *source) words {
			return words{s.pick("ZPOPMIN", "ZPOPMAX"), s.keyOf("z")}.with(s.maybe(s.index())...)
		}},
		{weight: 2, build: func(s *source) words { return words{"ZMPOP"}.with(s.multiPop(s.keysOf("z"), "MIN", "MAX")...) }},
		{weight: 3, build: blockOnSortedSet, before: fill("z", func(key string) words { return words{"ZADD", key, "1.5", "x", "2", "y"} })},
		{weight: 9, build: combineSortedSets},
		{weight: 2, build: sample("ZRANDMEMBER", "z", "WITHSCORES"), then: thenRead(readSortedSet)},
		{weight: 2, build: scanOf("ZSCAN", "z")},
	},
	rules:   map[string]rule{"ZRANDMEMBER": drawnFromNext(2)},
	readers: map[string]func(string) words{"zset": readSortedSet},
})

func readSortedSet(key string) words { return words{"ZRANGE", key, "0", "-1", "WITHSCORES"} }

func (s *source) score() string {
	switch s.IntN(10) {
	case 0:
		return s.float()
	case 1, 2:
		return s.pick("inf", "+inf", "-inf", "-0", "0.1", "1e308", "-1e308", "5e-324", "1e17", "4611686018427387904", "5e18")
	default:
		return strconv.Itoa(s.IntN(6) - 2)
	}
}

func (s *source) scored(most int) words {
	return s.repeat(1, most, func() words { return words{s.score(), s.member()} })
}

func (s *source) scoreBound() string {
	if s.oneIn(10) {
		return s.pick("", "(", "((1", "[1", " ", "1\x00x", "( 1", "1e999", "-1e999")
	}
	return s.pick("", "", "(") + s.pick("-inf", "+inf", s.score(), s.score())
}

func (s *source) lexBound() string {
	if s.oneIn(12) {
		return s.pick("", "a", "-a", "+a", "+\x00a", "-\x00")
	}
	return s.pick("-", "+", "["+s.member(), "("+s.member())
}

// rangeOptions has no BYLEX, which only rangeByLex makes safe.
func (s *source) rangeOptions() words {
	return s.repeat(0, 2, func() words {
		if s.oneIn(2) {
			return words{"LIMIT", s.index(), s.index()}
		}
		return words{s.pick("WITHSCORES", "WITHSCORES", "WITHSCORES", "REV", "REV", "BYSCORE")}
	})
}

// anyRange generates ZRANGE or ZRANGESTORE with the option by, or one of the older
// commands that take options, or one of those that take none.
func (s *source) anyRange(key string, bounds, by, older, plain words) words {
	switch s.IntN(7) {
	case 0, 1:
		return words{"ZRANGE", key}.with(bounds...).with(by...).with(s.rangeOptions()...)
	case 2:
		return words{"ZRANGESTORE", s.keyOf("z"), key}.with(bounds...).with(by...).with(s.rangeOptions()...)
	case 3, 4:
		return words{s.pick(older...), key}.with(bounds...).with(s.rangeOptions()...)
	default:
		return words{s.pick(plain...), key}.with(bounds...)
	}
}

func rangeByRank(s *source) words {
	return s.anyRange(s.keyOf("z"), words{s.index(), s.index()}, nil, words{"ZREVRANGE"}, words{"ZREMRANGEBYRANK"})
}

func rangeByScore(s *source) words {
	return s.anyRange(s.keyOf("z"), words{s.scoreBound(), s.scoreBound()}, words{"BYSCORE"},
		words{"ZRANGEBYSCORE", "ZREVRANGEBYSCORE"}, words{"ZCOUNT", "ZREMRANGEBYSCORE"})
}

func rangeByLex(s *source) words {
	return s.anyRange(s.keyOf("z"), words{s.lexBound(), s.lexBound()}, words{"BYLEX"},
		words{"ZRANGEBYLEX", "ZREVRANGEBYLEX"}, words{"ZLEXCOUNT", "ZREMRANGEBYLEX"})
}

// levelScores makes the scores equal, without which a range of names is undefined.
func levelScores(command words) []words {
	if command.name() == "ZRANGESTORE" && len(command) > 1 {
		command = command[1:]
	}
	return []words{{"ZUNIONSTORE", keyIn(command), "1", keyIn(command), "WEIGHTS", "0"}}
}

func blockOnSortedSet(s *source) words {
	keys := s.maybe(s.key()).with(s.pick("z1", "z2"))
	if s.oneIn(3) {
		return words{"BZMPOP", s.timeout()}.with(s.multiPop(keys, "MIN", "MAX")...)
	}
	return words{s.pick("BZPOPMIN", "BZPOPMAX")}.with(keys...).with(s.timeout())
}

func combineSortedSets(s *source) words {
	command := words{s.pick("ZUNION", "ZINTER", "ZUNION", "ZINTER", "ZDIFF")}
	keys := s.repeat(1, 3, func() words { return words{s.keyOf(s.pick("z", "z", "z", "s"))} })
	switch s.IntN(7) {
	case 0:
		return words{"ZINTERCARD"}.with(s.counted(keys)...).with(s.maybe(s.pick("LIMIT", "LIMIT", "WEIGHTS"), s.index())...)
	case 1, 2, 3:
		command = words{command[0] + "STORE", s.keyOf("z")}
	}
	return command.with(s.counted(keys)...).with(s.repeat(0, 3, func() words {
		switch s.IntN(3) {
		case 0:
			return words{"WEIGHTS"}.with(s.repeat(len(keys), len(keys), func() words { return words{s.score()} })...)
		case 1:
			return words{"AGGREGATE", s.pick("SUM", "MIN", "MAX")}
		default:
			return words{"WITHSCORES"}
		}
	})...)
}
