package server_test

import (
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server"
)

func TestTheSlowLogClipsCommandsAndKeepsNoPasswords(t *testing.T) {
	c := start(t).set(server.Config{}, backstage.Settings{SlowLog: &backstage.SlowLog{MaxLen: 2}}).dial()
	for line, want := range map[string]string{
		"auth default secret":             `["auth" "(redacted)" "(redacted)"]`,
		"HELLO 2 AUTH default secret":     `["HELLO"` + strings.Repeat(` "(redacted)"`, 4) + "]",
		"TX a TX b AUTH secret":           `["TX" "a" "TX" "b" "AUTH" "(redacted)"]`,
		"TX a CONFIG SET secret":          `["TX" "a" "CONFIG" "SET" "(redacted)"]`,
		"TX a ATUH secret":                `["TX" "a" "(redacted)" "(redacted)"]`,
		"TX CONFIG SET requirepass x":     `["TX" "CONFIG"` + strings.Repeat(` "(redacted)"`, 3) + "]",
		"ATUH secret":                     `["PING"]`,
		"DEL" + strings.Repeat(" k", 31):  `["DEL"` + strings.Repeat(` "k"`, 31) + "]",
		"DEL" + strings.Repeat(" k", 32):  `["DEL"` + strings.Repeat(` "k"`, 30) + ` "... (2 more arguments)"]`,
		"GET " + strings.Repeat("k", 129): `["GET" "` + strings.Repeat("k", 128) + `... (1 more bytes)"]`,
	} {
		c.reply("PING")
		c.reply(line)
		if got := c.reply("SLOWLOG GET 1").Elems[0].Elems[3].String(); got != want {
			t.Errorf("after %.40s the latest entry is %s, want %s", line, got, want)
		}
	}
	c.do("SLOWLOG LEN", "2")
	c.do("CONFIG GET slowlog-*", `["slowlog-log-slower-than" "0" "slowlog-max-len" "2"]`)
}

func TestTheSlowLogShowsOnlyWhatTXRan(t *testing.T) {
	c := start(t).set(server.Config{}, backstage.Settings{SlowLog: &backstage.SlowLog{MaxLen: 2}}).dial()
	for _, step := range [][2]string{
		{"TX a BEGIN", `["TX" "a" "BEGIN"]`},
		{"TX a GET k", `["TX" "a" "GET" "k"]`},
		{"TX b TX", `["TX" "b" "TX"]`},
		{"TX a CONFIG ST requirepass secret", `["TX" "a"` + strings.Repeat(` "(redacted)"`, 4) + "]"},
	} {
		c.reply(step[0])
		if got := c.reply("TX a SLOWLOG GET 1").Elems[0].Elems[3].String(); got != step[1] {
			t.Errorf("after %s the latest entry is %s, want %s", step[0], got, step[1])
		}
	}
}

func TestANegativeThresholdTurnsTheSlowLogOff(t *testing.T) {
	c := start(t).set(server.Config{}, backstage.Settings{SlowLog: &backstage.SlowLog{Threshold: -1, MaxLen: 2}}).dial()
	c.send("PING", "SLOWLOG LEN")
	c.expect("PONG", "0")
}
