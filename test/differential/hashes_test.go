package differential

var _ = register(family{
	generators: []generator{
		{weight: 9, build: func(s *source) words {
			return words{s.pick("HSET", "HSET", "HMSET"), s.keyOf("h")}.with(s.repeat(1, 4, func() words { return words{s.member(), s.value()} })...)
		}},
		{weight: 2, build: func(s *source) words { return words{"HSETNX", s.keyOf("h"), s.member(), s.value()} }},
		{weight: 4, build: func(s *source) words { return words{s.pick("HGET", "HEXISTS", "HSTRLEN"), s.keyOf("h"), s.member()} }},
		{weight: 4, build: func(s *source) words { return words{s.pick("HMGET", "HDEL"), s.keyOf("h")}.with(s.members()...) }},
		{weight: 4, build: func(s *source) words { return words{s.pick("HGETALL", "HKEYS", "HVALS", "HLEN"), s.keyOf("h")} }},
		{weight: 3, build: func(s *source) words { return words{"HINCRBY", s.keyOf("h"), s.member(), s.integer()} }},
		{weight: 3, build: func(s *source) words { return words{"HINCRBYFLOAT", s.keyOf("h"), s.member(), s.float()} }},
		{weight: 3, build: sample("HRANDFIELD", "h", "WITHVALUES"), then: thenRead(readHash)},
		{weight: 2, build: scanOf("HSCAN", "h")},
	},
	rules:   map[string]rule{"HRANDFIELD": drawnFromNext(2)},
	readers: map[string]func(string) words{"hash": readHash},
})

func readHash(key string) words { return words{"HGETALL", key} }
