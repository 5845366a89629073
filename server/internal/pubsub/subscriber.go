package pubsub

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// maxSubscribedBytes limits the names that one subscriber has.
const maxSubscribedBytes = 64 << 20

// Subscriber is one client's subscriptions, and its mailbox. Any goroutine may
// call Take, but only one at a time the other methods.
type Subscriber struct {
	broker    *Broker
	opts      SubscriberOptions
	names     [kinds]map[string]struct{}
	nameBytes int

	mu      sync.Mutex
	mailbox []Message
	bytes   int // stays over the limit once it has passed it
}

// SubscriberOptions describes a mailbox. Its functions must not wait, or use the broker.
type SubscriberOptions struct {
	LimitBytes int
	// OnMail is called when a message arrives in an empty mailbox.
	OnMail func()
	// OnOverflow is called once, when the mailbox passes its limit. Its messages
	// are discarded, and so are all later ones.
	OnOverflow func()
}

// NewSubscriber returns a subscriber to nothing.
func (b *Broker) NewSubscriber(opts SubscriberOptions) *Subscriber {
	return &Subscriber{broker: b, opts: opts, names: [kinds]map[string]struct{}{{}, {}}}
}

// HasRoom reports whether names would fit beside the subscriptions that s has.
func (s *Subscriber) HasRoom(names []string) bool {
	bytes := s.nameBytes
	for _, name := range names {
		bytes += entryBytes + len(name)
	}
	return bytes <= maxSubscribedBytes
}

// Add subscribes to a name, of which it keeps a copy.
func (s *Subscriber) Add(k Kind, name string) {
	if _, has := s.names[k][name]; has {
		return
	}
	name = strings.Clone(name)
	s.names[k][name] = struct{}{}
	s.nameBytes += entryBytes + len(name)
	s.broker.mu.Lock()
	defer s.broker.mu.Unlock()
	audiences := s.broker.audiences[k]
	if audiences[name] == nil {
		audiences[name] = audience{}
	}
	audiences[name][s] = struct{}{}
}

// Remove ends a subscription, if there is one. No message arrives for it afterwards.
func (s *Subscriber) Remove(k Kind, name string) {
	if _, has := s.names[k][name]; !has {
		return
	}
	delete(s.names[k], name)
	s.nameBytes -= entryBytes + len(name)
	s.broker.mu.Lock()
	defer s.broker.mu.Unlock()
	audiences := s.broker.audiences[k]
	if delete(audiences[name], s); len(audiences[name]) == 0 {
		delete(audiences, name)
	}
}

// RemoveAll ends every subscription.
func (s *Subscriber) RemoveAll() {
	for k := range kinds {
		for name := range s.names[k] {
			s.Remove(k, name)
		}
	}
}

// Names returns the subscriptions of one kind, in order.
func (s *Subscriber) Names(k Kind) []string { return slices.Sorted(maps.Keys(s.names[k])) }

// Count returns the number of subscriptions of one kind.
func (s *Subscriber) Count(k Kind) int { return len(s.names[k]) }

// Total returns the number of subscriptions.
func (s *Subscriber) Total() int { return s.Count(Channel) + s.Count(Pattern) }

func (s *Subscriber) receive(m Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bytes > s.opts.LimitBytes {
		return
	}
	if s.bytes += m.bytes(); s.bytes > s.opts.LimitBytes {
		s.mailbox = nil
		s.opts.OnOverflow()
	} else if s.mailbox = append(s.mailbox, m); len(s.mailbox) == 1 {
		s.opts.OnMail()
	}
}

// Take empties the mailbox.
func (s *Subscriber) Take() []Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.mailbox
	if taken != nil {
		s.mailbox, s.bytes = nil, 0
	}
	return taken
}
