package server_test

import "testing"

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
