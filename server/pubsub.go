package server

import (
	"strings"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/pubsub"
)

var subscriptionCommands = []connCommand{
	{serve: subscribe(pubsub.Channel), Spec: command.Spec{
		Name: "subscribe", Arity: -2, Class: command.Outside, Group: "pubsub", Syntax: "channel...",
		Summary: "Starts receiving the messages of channels.",
	}},
	{serve: subscribe(pubsub.Pattern), Spec: command.Spec{
		Name: "psubscribe", Arity: -2, Class: command.Outside, Group: "pubsub", Syntax: "pattern...",
		Summary: "Starts receiving the messages of every channel that matches a pattern.",
	}},
	{serve: unsubscribe(pubsub.Channel), Spec: command.Spec{
		Name: "unsubscribe", Arity: -1, Class: command.Outside, Group: "pubsub", Syntax: "[channel...]",
		Summary: "Ends the subscriptions to some channels, or to all.",
	}},
	{serve: unsubscribe(pubsub.Pattern), Spec: command.Spec{
		Name: "punsubscribe", Arity: -1, Class: command.Outside, Group: "pubsub", Syntax: "[pattern...]",
		Summary: "Ends the subscriptions to some patterns, or to all.",
	}},
}

const errTooManySubscriptions = command.Error("TOOBIG a connection's subscriptions are limited to 64 MiB")

// refuseInMulti is for commands that do not have exactly one reply for EXEC to hold.
func (c *conn) refuseInMulti() error {
	return c.multi.spoil(command.Error("ERR Command not allowed inside a transaction"))
}

func subscribe(k pubsub.Kind) func(*conn) error {
	return func(c *conn) error {
		if c.multi.open {
			return c.refuseInMulti()
		}
		f, names := c.pauseFeed(), c.call.Args[1:]
		if !f.HasRoom(names) {
			return errTooManySubscriptions
		}
		for _, name := range names {
			f.Add(k, name)
			c.confirm(&name, f.Total())
		}
		return nil
	}
}

func unsubscribe(k pubsub.Kind) func(*conn) error {
	return func(c *conn) error {
		if c.multi.open {
			return c.refuseInMulti()
		}
		f, names := c.pauseFeed(), c.call.Args[1:]
		if len(names) == 0 {
			names = f.Names(k)
		}
		if len(names) == 0 {
			c.confirm(nil, f.Total())
		}
		for _, name := range names {
			f.Remove(k, name)
			c.replyWithMail()
			if c.confirm(&name, f.Total()); c.out.Full() {
				return command.ErrReplyTooBig
			}
		}
		return nil
	}
}

func (c *conn) confirm(name *string, subscriptions int) {
	c.out.Push(3)
	c.out.BulkString(c.call.Spec.Name)
	if name == nil {
		c.out.Null()
	} else {
		c.out.BulkString(*name)
	}
	c.out.Int(int64(subscriptions))
}

// unsubscribeQuietly ends every subscription, with no confirmation.
func (c *conn) unsubscribeQuietly() {
	if c.feed != nil {
		c.pauseFeed().RemoveAll()
		c.replyWithMail()
	}
}

// onlyListens reports whether the client could mistake a reply for a message.
func (c *conn) onlyListens() bool { return c.feed != nil && !c.resp3 && c.feed.Total() > 0 }

// checkListener refuses what a connection that only listens cannot run.
func checkListener(spec *command.Spec) error {
	switch spec.Name {
	case "subscribe", "psubscribe", "unsubscribe", "punsubscribe", "ping", "quit", "reset":
		return nil
	}
	return command.Error("ERR Can't execute '" + spec.Name +
		"': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context")
}

// pongAsMessage is PING for a connection that only listens.
func (c *conn) pongAsMessage() {
	c.out.Array(2)
	c.out.TextField("pong", strings.Join(c.call.Args[1:], ""))
}
