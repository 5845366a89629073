package differential

import (
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
)

var _ = register(family{
	generators: []generator{{weight: 1, build: publish}},
})

var _ = register(family{
	outsideBegin: true,
	generators:   []generator{{weight: 3, build: showSubscriptions}},
	rules:        map[string]rule{"PUBSUB|HELP": isHelp},
})

// subscriptionCommands have any number of replies, so no pipeline can hold them.
// TestSubscriptions compares them.
var subscriptionCommands = []string{"SUBSCRIBE", "PSUBSCRIBE", "UNSUBSCRIBE", "PUNSUBSCRIBE"}

func publish(s *source) words { return words{"PUBLISH", s.key(), s.value()} }

func (s *source) channelPattern() string { return s.pick("*", "a*", "?", "[ab]", "a\\*", "a", "") }

func showSubscriptions(s *source) words {
	switch s.IntN(4) {
	case 0:
		return words{"PUBSUB", "CHANNELS"}.with(s.repeat(0, 1, func() words { return words{s.channelPattern()} })...)
	case 1:
		return words{"PUBSUB", "NUMSUB"}.with(s.keys()[1:]...)
	default:
		return words{"PUBSUB", s.pick("NUMPAT", "NUMPAT", "HELP")}
	}
}

func listenerCommand(s *source) words {
	switch n := s.IntN(12); {
	case n < 4:
		return words{s.pick("SUBSCRIBE", "UNSUBSCRIBE")}.with(s.keys()...)
	case n < 7:
		return words{s.pick("PSUBSCRIBE", "PSUBSCRIBE", "PUNSUBSCRIBE"), s.channelPattern()}
	case n == 7:
		return words{s.pick(subscriptionCommands...)}
	case n == 8:
		return words{"PING"}.with(s.keys()[1:]...)
	case n == 9:
		return publish(s)
	default:
		return words{s.pick("EXEC", "GET", "DBSIZE", "NOSUCH", "PING", "RESET")}
	}
}

// party is a publisher and a listener on one server.
type party [2]*resp.Client

func joinParty(t *testing.T, addr net.Addr, protocol string) (p party) {
	for i := range p {
		conn, err := net.Dial(addr.Network(), addr.String())
		must(t, err)
		must(t, conn.SetDeadline(time.Now().Add(patience)))
		p[i] = resp.NewClient(conn)
		_, err = p[i].Do("HELLO", protocol)
		must(t, err)
		t.Cleanup(func() {
			// A hang-up would end the subscriptions too, but at no known time.
			hear(t, p[i], words{"RESET"})
			must(t, p[i].Close())
		})
	}
	return p
}

// hear sends a command, and returns all that arrives before the reply to a later
// PING. It leaves out the orders that follow from Redis's hash tables.
func hear(t *testing.T, c *resp.Client, command words) (heard []string) {
	const marker = "no more"
	c.Send(command...)
	c.Send("PING", marker)
	must(t, c.Flush())
	for {
		v, err := c.Receive()
		must(t, err)
		switch name := command.name(); {
		case strings.Contains(v.String(), marker):
			slices.Sort(heard)
			return heard
		case name == "PUBSUB" && command[1] == "CHANNELS":
			slices.SortFunc(v.Elems, func(a, b resp.Value) int { return strings.Compare(a.Str, b.Str) })
		case len(command) == 1 && strings.HasSuffix(name, "UNSUBSCRIBE"):
			heard = append(heard, v.Elems[1].String())
			v.Elems[1] = resp.Value{}
		}
		heard = append(heard, v.String())
	}
}

func TestSubscriptions(t *testing.T) {
	r := startRivals(t)
	eachSeed(t, 10, func(t *testing.T, s *source) {
		protocol := s.pick(protocols...)
		ours, theirs := joinParty(t, r.txkv, protocol), joinParty(t, r.redis, protocol)
		var sent []words
		check := func(who int, command words) {
			sent = append(sent, command)
			if got, want := hear(t, ours[who], command), hear(t, theirs[who], command); !slices.Equal(got, want) {
				t.Fatalf("RESP%s: got %v, want %v, after:\n%s", protocol, got, want, script(sent))
			}
		}
		for range sequenceSteps / 2 {
			check(0, listenerCommand(s))
			check(1, publish(s))
			check(0, words{"PING"})
			if show := showSubscriptions(s); show[1] != "HELP" {
				check(1, show)
			}
		}
	})
}
