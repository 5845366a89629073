package differential

var _ = register(family{
	generators: []generator{
		{weight: 12, build: func(s *source) words {
			return words{s.pick("LPUSH", "RPUSH", "LPUSH", "RPUSH", "LPUSHX", "RPUSHX"), s.keyOf("l")}.with(s.members()...)
		}},
		{weight: 4, build: func(s *source) words { return words{s.pick("LPOP", "RPOP"), s.keyOf("l")}.with(s.maybe(s.index())...) }},
		{weight: 2, build: func(s *source) words { return words{"LMPOP"}.with(s.multiPop(s.keysOf("l"), "LEFT", "RIGHT")...) }},
		{weight: 3, build: func(s *source) words { return words{"LMOVE", s.keyOf("l"), s.keyOf("l"), s.end(), s.end()} }},
		{weight: 1, build: func(s *source) words { return words{"RPOPLPUSH", s.keyOf("l"), s.keyOf("l")} }},
		{weight: 5, build: blockOnList, before: fill("l", func(key string) words { return words{"RPUSH", key, "x", "y"} })},
		{weight: 1, build: func(s *source) words { return words{"LLEN", s.keyOf("l")} }},
		{weight: 2, build: func(s *source) words { return words{"LINDEX", s.keyOf("l"), s.index()} }},
		{weight: 4, build: func(s *source) words { return words{s.pick("LSET", "LREM"), s.keyOf("l"), s.index(), s.member()} }},
		{weight: 5, build: func(s *source) words { return words{s.pick("LRANGE", "LTRIM"), s.keyOf("l"), s.index(), s.index()} }},
		{weight: 3, build: func(s *source) words {
			return words{"LINSERT", s.keyOf("l"), s.pick("BEFORE", "AFTER"), s.member(), s.member()}
		}},
		{weight: 4, build: func(s *source) words {
			return words{"LPOS", s.keyOf("l"), s.member()}.with(s.repeat(0, 3, s.searchOption)...)
		}},
	},
	readers: map[string]func(string) words{
		"list": func(key string) words { return words{"LRANGE", key, "0", "-1"} },
	},
})

func (s *source) end() string { return s.pick("LEFT", "RIGHT") }

// searchOption avoids the one rank that overflows in Redis 7.0, which txkv refuses.
func (s *source) searchOption() words {
	option := words{s.pick("RANK", "COUNT", "MAXLEN"), s.pick("0", "2", s.index())}
	if option[0] == "RANK" && option[1] == "-9223372036854775808" {
		option[1] = "-9223372036854775807"
	}
	return option
}

func blockOnList(s *source) words {
	own := s.pick("l1", "l2")
	keys := s.maybe(s.key()).with(own)
	switch s.IntN(5) {
	case 0:
		return words{"BLMOVE", own, s.keyOf("l"), s.end(), s.end(), s.timeout()}
	case 1:
		return words{"BRPOPLPUSH", own, s.keyOf("l"), s.timeout()}
	case 2:
		return words{"BLMPOP", s.timeout()}.with(s.multiPop(keys, "LEFT", "RIGHT")...)
	default:
		return words{s.pick("BLPOP", "BRPOP")}.with(keys...).with(s.timeout())
	}
}
