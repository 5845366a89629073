package server_test

import (
	"strconv"
	"testing"
)

// eval sends a script that has no keys.
func (c *client) eval(source string) {
	c.t.Helper()
	c.Send("EVAL", source, "0")
	check(c.t, c.Flush())
}

func TestAScriptPublishesOnlyIfItCommits(t *testing.T) {
	r := start(t)
	listener, a, b := r.dial(), r.dial(), r.dial()
	listener.do("SUBSCRIBE news", `["subscribe" "news" 1]`)
	a.eval("redis.call('PUBLISH','news','failed') return {err='MINE no'}")
	a.expect("(error) MINE no")

	a.do("BEGIN", "OK")
	a.do("INCR y", "1")
	b.eval("redis.call('PUBLISH','news',redis.call('INCR','x')) return redis.call('INCR','y')")
	r.untilLockWaits(1)
	a.do("INCR x", "1")
	a.do("COMMIT", "OK")
	b.expect("2")
	a.do("PUBLISH news last", "1")
	listener.expect(`["message" "news" "2"]`, `["message" "news" "last"]`)
}

func TestAKilledScriptIsRolledBack(t *testing.T) {
	r := start(t)
	runner, killer := r.dial(), r.dial()
	runner.eval("redis.call('SET','a',1) while true do pcall(redis.call,'INCR','a') end")
	until(t, "the script is killed", func() bool { return killer.reply("SCRIPT KILL").String() == "OK" })
	runner.expect("(error) ERR Script killed by user with SCRIPT KILL...")
	killer.do("EXISTS a", "0")
	killer.do("SCRIPT KILL", "(error) NOTBUSY No scripts in execution right now.")
}

func TestAScriptSeesTheVersionThatHelloGives(t *testing.T) {
	c := start(t).dial()
	version := c.reply("HELLO").Elems[3].String()
	c.eval("return redis.REDIS_VERSION")
	c.expect(version)
	c.eval("local n = redis.REDIS_VERSION_NUM return bit.rshift(n,16)..'.'..bit.rshift(n,8)%256 ..'.'..n%256")
	c.expect(version)
}

// The script itself waits for the deadline to pass, by the clock of TIME, which goes on.
const outlastDeadline = `
local function now() local t = redis.call('TIME') return t[1] * 1000 + t[2] / 1000 end
local stop = now() + ARGV[1]
while now() < stop do end
`

func TestAScriptAndABlockSeeOneInstant(t *testing.T) {
	const read = outlastDeadline + "return {redis.call('GET', KEYS[1]), redis.call('PTTL', KEYS[1]) > 0}"
	for name, try := range map[string]func(c *client, wait string) string{
		"EVAL": func(c *client, wait string) string {
			c.Send("EVAL", read, "1", "k", wait)
			return `["v" 1]`
		},
		"EVAL_RO": func(c *client, wait string) string {
			c.Send("EVAL_RO", read, "1", "k", wait)
			return `["v" 1]`
		},
		"MULTI": func(c *client, wait string) string {
			c.do("MULTI", "OK")
			c.Send("EVAL", outlastDeadline, "0", wait)
			c.send("GET k")
			c.expect("QUEUED", "QUEUED")
			c.Send("EXEC")
			return `[(nil) "v"]`
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := start(t).dial()
			// On a busy machine the key may be gone before the start, so it is given longer.
			var got string
			for life := 50; life <= 3200; life *= 4 {
				c.do("SET k v PX "+strconv.Itoa(life), "OK")
				want := try(c, strconv.Itoa(life+20))
				check(t, c.Flush())
				reply, err := c.Receive()
				check(t, err)
				if got = reply.String(); got == want {
					c.do("GET k", "(nil)")
					return
				}
			}
			t.Fatalf("got %s", got)
		})
	}
}

// The keys have one deadline, which passes between the two reads. Not even pcall
// lets the script go on with one alive and the other gone.
func TestAScriptThatWritesSeesUndeclaredKeysAtOneInstant(t *testing.T) {
	c := start(t).dial()
	c.eval("for _, key in ipairs{'a', 'b'} do redis.call('SET', key, 'v', 'PX', 100) end return 2")
	c.expect("2")
	c.Send("EVAL", "local a = redis.call('GET', 'a')"+outlastDeadline+`
		local _, b = pcall(redis.call, 'GET', 'b')
		redis.call('INCR', 'runs')
		return a == b and 'same' or 'different'`, "0", "200")
	check(t, c.Flush())
	c.expect(`"same"`)
	c.do("GET runs", `"1"`)
}
