package lua

import "unsafe"

// minExtendedBytes is the length from which a string that is appended to gets room to grow.
const minExtendedBytes = 256

// concat joins the values in n slots, from the right.
func (f *Frame) concat(first, n int) Value {
	for n > 1 {
		parts, start := f.slots[first:first+n], n
		for start > 0 && parts[start-1].isText() {
			start--
		}
		var joined Value
		if n-start >= 2 {
			joined = f.join(parts[start:])
		} else {
			start = n - 2
			joined = f.concatByMetamethod(parts[start], parts[start+1], start)
		}
		f.slots[first+start], n = joined, start+1
	}
	return f.slots[first]
}

func (f *Frame) concatByMetamethod(a, b Value, operand int) Value {
	handler := f.eitherMetamethod(a, b, &eventConcat)
	if handler.IsNil() {
		if a.isText() {
			f.typeError("concatenate", b, operand+1)
		}
		f.typeError("concatenate", a, operand)
	}
	return f.callMetamethod(handler, a, b)
}

// join concatenates strings and numbers.
func (s *State) join(parts []Value) Value {
	most := 0
	for _, part := range parts {
		if part.isNumber() {
			most += maxNumberBytes
		} else {
			most += len(part.text())
		}
	}
	if most <= len(s.joining) {
		return s.NewStringOf(appendParts(s.joining[:0], parts))
	}
	// Only a string's length is counted, so it may not keep room that its numbers did not need.
	for _, part := range parts {
		if part.isNumber() {
			most -= maxNumberBytes - len(appendNumber(s.joining[:0], part.number(), Digits))
		}
	}
	if head, _ := parts[0].AsString(); len(head) >= minExtendedBytes {
		return s.extend(head, parts[1:], most)
	}
	s.Allocate(most)
	return adopt(appendParts(make([]byte, 0, most), parts))
}

func appendParts(b []byte, parts []Value) []byte {
	for _, part := range parts {
		if part.isNumber() {
			b = appendNumber(b, part.number(), Digits)
		} else {
			b = append(b, part.text()...)
		}
	}
	return b
}

// extend makes s = s .. piece cost only the piece. It remembers the last few long
// results with the room after them. If head is the whole of one, the parts can be
// written there, since no string includes those bytes yet.
func (s *State) extend(head string, parts []Value, most int) Value {
	i, room := s.nextExtended, most
	for j, b := range s.extended {
		if len(b) == len(head) && unsafe.SliceData(b) == unsafe.StringData(head) {
			i, room = j, most+most/4
		}
	}
	b := s.extended[i]
	if room == most {
		b, s.nextExtended = nil, (i+1)%len(s.extended)
	}
	if cap(b) < most {
		s.Allocate(room)
		b = append(make([]byte, 0, room), head...)
	}
	s.extended[i] = appendParts(b, parts)
	return adopt(s.extended[i])
}
