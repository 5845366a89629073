package server_test

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/txkv/txkv/internal/resp"
)

// subscriber listens to the channel c.
func (r *running) subscriber() *client {
	r.t.Helper()
	c := r.dial()
	c.do("SUBSCRIBE c", `["subscribe" "c" 1]`)
	return c
}

// expectNoMail relies on a reply coming after every message that is in the mailbox.
func (c *client) expectNoMail() {
	c.t.Helper()
	c.do("PING", `["pong" ""]`)
}

func TestAMessageWaitsForTheDiskButNotForItsPublisher(t *testing.T) {
	for name, commands := range map[string][]string{
		"plain":       {"SET k 1", "PUBLISH c m"},
		"BEGIN":       {"BEGIN", "PUBLISH c m", "SET k 1", "COMMIT"},
		"MULTI":       {"MULTI", "PUBLISH c m", "SET k 1", "EXEC"},
		"then blocks": {"SET k 1", "PUBLISH c m", "AWAIT never EQ 1"},
		"then quits":  {"SET k 1", "PUBLISH c m", "QUIT"},
	} {
		t.Run(name, func(t *testing.T) {
			var d disk
			r := startOn(t, &d)
			listener, publisher := r.subscriber(), r.dial()
			release := d.hold(t)
			publisher.send(commands...)
			r.untilCommits(1)
			if name != "then blocks" {
				check(t, publisher.Close())
			}
			listener.expectNoMail()
			release()
			listener.expect(`["message" "c" "m"]`)
			r.dial().do("GET k", `"1"`)
			listener.expectNoMail()
		})
	}
}

func TestTheMessageOfALostCommitIsDiscarded(t *testing.T) {
	var d disk
	r := startOn(t, &d)
	listener, publisher := r.subscriber(), r.dial()
	d.broken.Store(true)
	publisher.send("MULTI", "SET k 1", "PUBLISH c lost", "EXEC", "PUBLISH c behind")
	publisher.expect("OK", "QUEUED", "QUEUED", "(error) IOERR...", "(error) IOERR...")
	publisher.do("PUBLISH c later", "1")
	listener.expect(`["message" "c" "later"]`)
}

func TestMessagesFollowTheOrderOfCommits(t *testing.T) {
	r := startOn(t, new(disk))
	listener := r.subscriber()
	const publishers, each = 4, 50
	var wg sync.WaitGroup
	defer wg.Wait()
	for range publishers {
		c := r.dial()
		wg.Go(func() {
			for range each {
				c.Send("BEGIN")
				c.Send("INCR", "n")
				c.send()
				c.expect("OK")
				n, err := c.Receive()
				if err != nil {
					t.Error(err)
					return
				}
				c.send(fmt.Sprint("PUBLISH c ", n.Int), "COMMIT")
				c.expect("1", "OK")
			}
		})
	}
	for n := 1; n <= publishers*each; n++ {
		listener.expect(fmt.Sprintf(`["message" "c" "%d"]`, n))
	}
}

func TestMessagesComeOnlyBetweenRepliesAndWhileSubscribed(t *testing.T) {
	r := start(t)
	c, publisher := r.dial(), r.dial()
	c.do("HELLO 3", "{...")
	done := make(chan struct{})
	var wg sync.WaitGroup
	defer wg.Wait()
	defer close(done)
	wg.Go(func() {
		for i := 1; ; i++ {
			select {
			case <-done:
				return
			default:
			}
			if _, err := publisher.Do("PUBLISH", "c", strconv.Itoa(i)); err != nil {
				t.Error(err)
				return
			}
		}
	})
	last := 0
	// next returns what follows any messages.
	next := func() string {
		for {
			v, err := c.Receive()
			check(t, err)
			if v.Kind != resp.Push || v.Elems[0].Str != "message" {
				return v.String()
			}
			n, err := strconv.Atoi(v.Elems[2].Str)
			if err != nil || n <= last {
				t.Fatalf("%v came after message %d", v, last)
			}
			last = n
		}
	}
	for round := 0; round < 200 || last == 0; round++ {
		c.send("SUBSCRIBE c", "MULTI", "PING", "GET k", "EXEC")
		c.expect(`(push) ["subscribe" "c" 1]`)
		for i, want := range []string{"OK", "QUEUED", "QUEUED", "[PONG (nil)]", `(push) ["unsubscribe" "c" 0]`} {
			if i == 4 {
				c.send("UNSUBSCRIBE")
			}
			if got := next(); got != want {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
		c.do("PING", "PONG")
	}
}

func TestABlockedSubscriberStillGetsMessages(t *testing.T) {
	r := start(t)
	c := r.dial()
	c.send("HELLO 3", "SUBSCRIBE c", "AWAIT k EQ 1")
	c.expect("{...", `(push) ["subscribe" "c" 1]`)
	r.dial().do("PUBLISH c m", "1")
	c.expect(`(push) ["message" "c" "m"]`)
}

func TestMessagesKeepTheirProtocolWhileAScriptWaits(t *testing.T) {
	const script = "return(redis.call('INCR','k'))"
	for name, test := range map[string]struct{ commands, replies []string }{
		"alone":       {[]string{"EVAL " + script + " 0"}, nil},
		"after HELLO": {[]string{"MULTI", "HELLO 2", "EVAL " + script + " 0", "EXEC"}, []string{"OK", "QUEUED", "QUEUED"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			c, holder := r.dial(), r.dial()
			holder.do("BEGIN", "OK")
			holder.do("INCR k", "1")
			c.send(append([]string{"HELLO 3", "SUBSCRIBE c"}, test.commands...)...)
			c.expect("{...", `(push) ["subscribe" "c" 1]`)
			c.expect(test.replies...)
			r.dial().do("PUBLISH c m", "1")
			c.expect(`(push) ["message" "c" "m"]`)
		})
	}
}

func TestAScriptOfASubscriberGetsAPlainPong(t *testing.T) {
	c := start(t).dial()
	c.send("HELLO 3", "SUBSCRIBE c", "EVAL return(redis.call('PING')) 0")
	c.expect("{...", `(push) ["subscribe" "c" 1]`, "PONG")
}

func TestASlowSubscriberIsDroppedAndOthersAreNot(t *testing.T) {
	r := start(t)
	r.server.Shrink(1 << 20)
	r.subscriber()
	reader, publisher := r.subscriber(), r.dial()
	text := strings.Repeat("x", 128<<10)
	for sent := 0; publisher.reply("PUBLISH c "+text).Int == 2; sent++ {
		if reader.expect(`["message" "c" "xxx...`); sent > 1000 {
			t.Fatal("the subscriber that does not read is still there")
		}
	}
	reader.expect(`["message" "c" "xxx...`)
	if !publisher.hasInfo("dropped_connections:1") {
		t.Error("INFO does not count one drop")
	}
}

func TestSubscribersAreListedCountedAndForgotten(t *testing.T) {
	r := start(t)
	listener, admin := r.subscriber(), r.dial()
	listener.do("PSUBSCRIBE p*", `["psubscribe" "p*" 2]`)
	if list := admin.reply("CLIENT LIST TYPE PUBSUB").Str; strings.Count(list, "\n") != 1 || !strings.Contains(list, "flags=P db=0 sub=1 psub=1") {
		t.Errorf("the subscribers are %q", list)
	}
	admin.do("CLIENT LIST TYPE NORMAL", `"id=2 ...`)
	if !admin.hasInfo("pubsub_channels:1") || !admin.hasInfo("pubsub_patterns:1") {
		t.Error("INFO does not count the subscriptions")
	}
	admin.do("CLIENT KILL TYPE PUBSUB", "1")
	listener.expectClosed()
	admin.do("PUBSUB CHANNELS", "[]")
	admin.do("PUBSUB NUMPAT", "0")
}
