package server

import "strings"

func (c *conn) commandDocs() error {
	entries := c.server.commands.sorted()
	if names := c.call.Args[2:]; len(names) > 0 {
		entries = nil
		for _, name := range names {
			if e := c.server.commands.findFullName(name); e != nil {
				entries = append(entries, e)
			}
		}
	}
	return c.writeDocs(entries)
}

func (c *conn) writeDocs(entries []*entry) error {
	c.out.Map(len(entries))
	for _, e := range entries {
		arguments, err := parseSyntax(e.Syntax)
		if err != nil {
			return err
		}
		e.markKeys(arguments)
		c.out.BulkString(e.Name)
		c.out.Map(2 + countTrue(arguments != nil, e.subcommands != nil))
		c.textField("summary", e.Summary)
		c.textField("group", e.Group)
		if arguments != nil {
			c.writeArguments(arguments)
		}
		if e.subcommands != nil {
			c.out.BulkString("subcommands")
			if err := c.writeDocs(e.subcommands.sorted()); err != nil {
				return err
			}
		}
	}
	return nil
}

// markKeys finds the keys by position as far as positions are fixed, and by name.
func (e *entry) markKeys(arguments []argument) {
	if !e.hasKeys() {
		return
	}
	k, first := e.Keys, 1+strings.Count(e.Name, "|")
	for i, a := range arguments {
		if a.kind != valueArgument || a.optional || a.token != "" {
			break
		}
		if at := first + i; k.First > 0 && at >= k.First && (at <= k.Last || k.Last < 0 && at == k.First) && (at-k.First)%k.Step == 0 {
			arguments[i].kind = keyArgument
		}
		if a.multiple {
			break
		}
	}
	markNamedKeys(arguments)
}

func markNamedKeys(arguments []argument) {
	for i, a := range arguments {
		if a.kind == valueArgument && a.name == "key" {
			arguments[i].kind = keyArgument
		}
		markNamedKeys(a.parts)
	}
}

func (c *conn) writeArguments(arguments []argument) {
	c.out.BulkString("arguments")
	c.out.Array(len(arguments))
	for _, a := range arguments {
		flags := labelsThatApply([]label{{"optional", a.optional}, {"multiple", a.multiple}, {"multiple_token", a.multipleToken}})
		c.out.Map(2 + countTrue(a.kind == keyArgument, a.token != "", flags != nil, a.parts != nil))
		c.textField("name", a.name)
		c.textField("type", string(a.kind))
		if a.kind == keyArgument {
			c.intField("key_spec_index", 0)
		}
		if a.token != "" {
			c.textField("token", a.token)
		}
		if flags != nil {
			c.out.BulkString("flags")
			c.writeLabels(flags)
		}
		if a.parts != nil {
			c.writeArguments(a.parts)
		}
	}
}

func countTrue(conditions ...bool) (n int) {
	for _, holds := range conditions {
		if holds {
			n++
		}
	}
	return n
}
