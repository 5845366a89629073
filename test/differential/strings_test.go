package differential

import (
	"strconv"
	"strings"
)

var _ = register(family{
	generators: []generator{
		{weight: 8, build: func(s *source) words { return words{"SET", s.key(), s.value()} }},
		{weight: 10, build: setWithOptions, then: touchKey},
		{weight: 6, build: onKey("GET", "GET", "STRLEN", "GETDEL")},
		{weight: 5, build: getWithOptions, then: readDeadline},
		{weight: 5, build: func(s *source) words { return words{s.pick("SETNX", "GETSET", "APPEND"), s.key(), s.value()} }},
		{weight: 2, build: func(s *source) words { return words{"SETEX", s.key(), s.seconds(), s.value()} }, then: readDeadline},
		{weight: 2, build: func(s *source) words { return words{"PSETEX", s.key(), s.milliseconds(), s.value()} }, then: readDeadline},
		{weight: 2, build: func(s *source) words { return words{"MGET"}.with(s.keys()...) }},
		{weight: 5, build: setMany},
		{weight: 3, build: onKey("INCR", "DECR")},
		{weight: 5, build: func(s *source) words { return words{s.pick("INCRBY", "DECRBY"), s.key(), s.integer()} }},
		{weight: 4, build: func(s *source) words { return words{"INCRBYFLOAT", s.key(), s.float()} }},
		{weight: 5, build: func(s *source) words {
			return words{s.pick("GETRANGE", "SUBSTR"), s.key(), s.integer(), s.integer()}
		}},
		{weight: 3, build: func(s *source) words { return words{"SETRANGE", s.key(), s.integer(), s.value()} }},
		{weight: 5, build: lcs},
	},
	readers: map[string]func(string) words{
		"string": func(key string) words { return words{"GET", key} },
	},
})

func (s *source) value() string {
	switch s.IntN(8) {
	case 0, 1, 2:
		return s.integer()
	case 3:
		return s.float()
	case 4:
		return s.pick("", "\x00", "line\r\nbreak", "h\xc3\xa9llo", "QUEUED")
	default:
		// With few letters, two values have many common subsequences to choose from.
		return strings.Join(s.repeat(1, 20, func() words { return words{s.pick("x", "y", "z")} }), "")
	}
}

func (s *source) float() string {
	if s.oneIn(3) {
		return s.pick("0.1", "0.2", "-0.0", ".5", "5.", "1e17", "1e-17", "1e-20", "1E30", "1e5000", "1e-5000",
			"inf", "-Infinity", "nan", "0x1.8p1", " 1.5", "1.5 ", "1e", ".", "9223372036854775807")
	}
	return strconv.FormatFloat(s.NormFloat64()*100, 'f', s.IntN(6), 64)
}

func (s *source) timeOption() words {
	switch s.IntN(4) {
	case 0:
		return words{"EX", s.seconds()}
	case 1:
		return words{"PX", s.milliseconds()}
	case 2:
		return words{"EXAT", s.unixSeconds()}
	default:
		return words{"PXAT", s.unixMilliseconds()}
	}
}

func setWithOptions(s *source) words {
	return words{"SET", s.key(), s.value()}.with(s.repeat(1, 3, func() words {
		if s.oneIn(3) {
			return s.timeOption()
		}
		return words{s.pick("NX", "NX", "XX", "XX", "GET", "GET", "KEEPTTL", "KEEPTTL", "PERSIST")}
	})...)
}

// touchKey has Redis remove a key that was set with a past deadline. Until its
// timer got round to that, DBSIZE would count the key.
func touchKey(set words) []words { return []words{words{"EXISTS"}.with(set[1:min(2, len(set))]...)} }

func getWithOptions(s *source) words {
	return words{"GETEX", s.key()}.with(s.repeat(0, 2, func() words {
		if s.oneIn(3) {
			return words{s.pick("PERSIST", "PERSIST", "PERSIST", "KEEPTTL", "NX", "GET")}
		}
		return s.timeOption()
	})...)
}

func setMany(s *source) words {
	return words{s.pick("MSET", "MSETNX")}.with(s.repeat(1, 3, func() words { return words{s.key(), s.value()} })...)
}

func lcs(s *source) words {
	return words{"LCS", s.key(), s.key()}.with(s.repeat(0, 3, func() words {
		if s.oneIn(4) {
			return words{"MINMATCHLEN", s.pick("2", "3", s.integer())}
		}
		return words{s.pick("IDX", "IDX", "WITHMATCHLEN", "LEN")}
	})...)
}
