package server_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
)

func (c *client) reply(line string) resp.Value {
	c.t.Helper()
	v, err := c.Do(strings.Fields(line)...)
	check(c.t, err)
	return v
}

// dialRealRedis starts a redis-server that lasts as long as the test.
func dialRealRedis(t *testing.T) *client {
	t.Helper()
	program, err := exec.LookPath("redis-server")
	if err != nil {
		t.Skip("redis-server is not installed, so there is nothing to compare with")
	}
	dir, err := os.MkdirTemp("", "redis") //nolint:usetesting // the test's name makes too long a path for a socket
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	socket := filepath.Join(dir, "socket")
	cmd := exec.Command(program, "--port", "0", "--unixsocket", socket, "--dir", dir, "--save", "")
	check(t, cmd.Start())
	t.Cleanup(func() {
		check(t, cmd.Process.Signal(os.Interrupt))
		check(t, cmd.Wait())
	})
	var conn net.Conn
	until(t, "redis-server listening", func() bool {
		conn, err = net.Dial("unix", socket)
		return err == nil
	})
	t.Cleanup(func() { check(t, conn.Close()) })
	check(t, conn.SetDeadline(time.Now().Add(patience)))
	c := &client{Client: resp.NewClient(conn), t: t}
	if v := c.infoFields("server")["redis_version"]; !strings.HasPrefix(v, "7.0.") {
		t.Skipf("redis-server is version %s, and txkv follows 7.0", v)
	}
	return c
}

func TestSharedCommandsAreDeclaredAsInRedis(t *testing.T) {
	redis, ours := dialRealRedis(t), start(t).dial()
	// Redis's other flags are about states that txkv does not have, such as loading.
	meaningful := []string{"write", "readonly", "denyoom", "admin", "blocking", "fast", "movablekeys"}
	describe := func(info resp.Value) string {
		flags := slices.DeleteFunc(info.Elems[2].Elems, func(f resp.Value) bool { return !slices.Contains(meaningful, f.Str) })
		return fmt.Sprint("flags ", flags, ", keys ", info.Elems[3:6])
	}
	compared := 0
	for _, spec := range server.Specs() {
		line := "COMMAND INFO " + spec.Name
		got, want := ours.reply(line).Elems[0], redis.reply(line).Elems[0]
		if want.Kind == resp.Null {
			continue
		}
		compared++
		if spec.Name == "multi" {
			want.Elems[1].Int = -1 // ours takes ATOMIC
		}
		if got.Elems[1].Int != want.Elems[1].Int {
			t.Errorf("%s has arity %v, and in Redis %v", spec.Name, got.Elems[1], want.Elems[1])
		}
		if g, w := describe(got), describe(want); g != w {
			t.Errorf("%s has %s, and in Redis %s", spec.Name, g, w)
		}
	}
	if compared < 70 {
		t.Errorf("compared only %d commands", compared)
	}
}

func TestIntrospectionAnswersAsRedisDoes(t *testing.T) {
	redis, ours := dialRealRedis(t), start(t).dial()
	for _, protocol := range []string{"HELLO 2", "HELLO 3"} {
		redis.reply(protocol)
		ours.reply(protocol)
		for _, line := range []string{
			"COMMAND GETKEYS MSET a 1 b 2", "COMMAND GETKEYS LCS a b LEN", "COMMAND GETKEYS GET", "COMMAND GETKEYS GET a b",
			"COMMAND GETKEYS PING a", "COMMAND GETKEYS nope a", "COMMAND GETKEYS CLIENT nope", "COMMAND nope", "COMMAND COUNT 1",
			"COMMAND INFO nope get|x client|", "COMMAND DOCS nope", "COMMAND LIST x", "COMMAND LIST FILTERBY a b",
			"COMMAND LIST FILTERBY PATTERN GETD*", "COMMAND LIST FILTERBY PATTERN client|k*", "COMMAND LIST FILTERBY MODULE m",
			"CONFIG", "CONFIG GET", "CONFIG GET nope", "CONFIG GET SAVE save sav?", "CONFIG GET DATAB*", `CONFIG GET s\ave`,
			"INFO nope", "INFO CLUSTER keyspace",
			"CLIENT", "CLIENT GETNAME", "CLIENT SETNAME é", "CLIENT SETNAME me", "CLIENT GETNAME",
			"CLIENT NO-EVICT on", "CLIENT NO-EVICT maybe", "CLIENT LIST x", "CLIENT LIST TYPE x", "CLIENT LIST TYPE pubsub",
			"CLIENT LIST ID x", "CLIENT LIST ID 9999", "CLIENT KILL nobody", "CLIENT KILL ID 0", "CLIENT KILL ID x",
			"CLIENT KILL ID 9999", "CLIENT KILL USER x", "CLIENT KILL SKIPME x", "CLIENT KILL TYPE normal", "CLIENT KILL ID 1 ID",
		} {
			if got, want := ours.reply(line).String(), redis.reply(line).String(); got != want {
				t.Errorf("after %s, %s gave %s, and in Redis %s", protocol, line, got, want)
			}
		}
	}
}

func TestCommandDescribesTheWholeTable(t *testing.T) {
	c := start(t).dial()
	c.reply("HELLO 3")
	count := int(c.reply("COMMAND COUNT").Int)
	if infos, docs := c.reply("COMMAND"), c.reply("COMMAND DOCS"); len(infos.Elems) != count || len(docs.Elems) != 2*count {
		t.Errorf("of %d commands, COMMAND gave %.100s and DOCS %.100s", count, infos, docs)
	}
	if got, want := len(c.reply("COMMAND LIST").Elems), len(server.Specs()); got != want {
		t.Errorf("listed %d commands, want %d", got, want)
	}
	c.do("COMMAND LIST FILTERBY ACLCAT Locking", `["lock" "locks" "transactions" ...`)
	c.do("COMMAND GETKEYS LOCK SHARED NOWAIT KEYS a b", `["a" "b"]`)
	c.do("COMMAND GETKEYS LOCK SHARED PREFIX a", "(error) ERR Invalid arguments specified for command")
	c.do("COMMAND GETKEYS TX t TRANSFER a b 1", `["a" "b"]`)
	c.do("COMMAND INFO TRANSFER", `[["transfer" -4 (set) [write blocking fast] 1 2 1 (set) [@write @account @fast @blocking] (set) [] `+
		`(set) [{"flags": (set) [RW], "begin_search": {"type": "index", "spec": {"index": 1}}, `+
		`"find_keys": {"type": "range", "spec": {"lastkey": 1, "keystep": 1, "limit": 0}}}] (set) []]]`)
	want := `"group": "account", "arguments": [{"name": "from", "type": "key", "key_spec_index": 0} ` +
		`{"name": "to", "type": "key", "key_spec_index": 0} {"name": "amount", "type": "string"} ` +
		`{"name": "n", "type": "string", "token": "FLOOR", "flags": (set) [optional]} `
	if got := c.reply("COMMAND DOCS transfer").String(); !strings.Contains(got, want) {
		t.Errorf("got %s, want it to have %s", got, want)
	}
}
