// Package pubsub carries messages from committed transactions to subscribers.
//
// Invariants:
//
//  1. Messages join one queue when their transaction commits, and leave it in that
//     order once the commit is durable. So all subscribers see one order.
//  2. Delivery only adds to mailboxes, and so never waits for a subscriber.
//
// Lock order: Broker.mu, then Subscriber.mu. The queue's mutex is held alone.
package pubsub

import (
	"maps"
	"slices"
	"sync"

	"github.com/txkv/txkv/server/internal/glob"
)

// Kind says how a subscription's name is matched with a message's channel.
type Kind uint8

// The kinds of subscription.
const (
	Channel Kind = iota
	Pattern
	kinds
)

// Message is what a subscriber receives.
type Message struct {
	Kind Kind
	// Name is that of the subscription that matched.
	Name, Channel, Text string
}

// entryBytes is about what a message or a subscription takes besides its text.
const entryBytes = 64

func (m *Message) bytes() int { return entryBytes + len(m.Name) + len(m.Channel) + len(m.Text) }

type audience map[*Subscriber]struct{}

// Broker knows who subscribes to what.
type Broker struct {
	queue queue

	mu        sync.RWMutex
	audiences [kinds]map[string]audience
}

// NewBroker returns a broker that delivers a message once waitDurable has
// returned for its commit, and discards it if that fails.
func NewBroker(waitDurable func(seq uint64) error) *Broker {
	b := &Broker{audiences: [kinds]map[string]audience{{}, {}}}
	b.queue.init(waitDurable, b.deliver)
	return b
}

// Matches reports whether a pattern covers a channel. In Redis a star covers the
// empty key, but not the empty channel.
func Matches(pattern, channel string) bool {
	return glob.Match(pattern, channel) && (channel != "" || pattern == "")
}

// eachAudience visits the subscriptions that match a channel.
func (b *Broker) eachAudience(channel string, visit func(Kind, string, audience)) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	visit(Channel, channel, b.audiences[Channel][channel])
	for pattern, a := range b.audiences[Pattern] {
		if Matches(pattern, channel) {
			visit(Pattern, pattern, a)
		}
	}
}

func (b *Broker) deliver(channel, text string) {
	b.eachAudience(channel, func(k Kind, name string, a audience) {
		for s := range a {
			s.receive(Message{k, name, channel, text})
		}
	})
}

// Names returns, in order, the names of one kind that have a subscriber.
func (b *Broker) Names(k Kind) []string {
	b.mu.RLock()
	names := slices.Collect(maps.Keys(b.audiences[k]))
	b.mu.RUnlock()
	slices.Sort(names)
	return names
}

// Count returns how many names of one kind have a subscriber.
func (b *Broker) Count(k Kind) int {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return len(b.audiences[k])
}

// Subscribers returns how many subscribe to a channel by its name.
func (b *Broker) Subscribers(channel string) int {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return len(b.audiences[Channel][channel])
}
