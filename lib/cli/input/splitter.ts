import { show } from '../../model/describe.js';
import { BadInput } from './exact-json.js';

/** The text of one JSON object, and the line that it starts on. */
export interface Piece {
  json: string;
  line: number;
}

/** What may come next between objects, and the state that each leads to. */
const GRAMMAR = {
  start: { '{': 'lines', '[': 'opened' },
  lines: { '{': 'lines' },
  opened: { '{': 'item', ']': 'closed' },
  item: { ',': 'comma', ']': 'closed' },
  comma: { '{': 'item' },
  closed: {},
} as const;

type State = keyof typeof GRAMMAR;

const OBJECT = 'a JSON object of args, such as {"id":1}';
const EXPECTED: Record<State, string> = {
  start: `an array, or ${OBJECT}`,
  lines: OBJECT,
  opened: OBJECT,
  item: 'a comma, or the ] that ends the array',
  comma: `${OBJECT}, after the comma`,
  closed: 'nothing after the array',
};

/** Wider than JSON's: joined files have byte-order marks inside, and old DOS tools add a Ctrl-Z. */
const isBlank = (character: string): boolean => character.trim() === '' || character === '\x1a';

/**
 * Cuts a JSON array of objects, or objects one after another, into single objects, and holds only
 * one at a time. It matches brackets and quotes, and leaves the rest of the syntax to the parser.
 */
export class Splitter {
  line = 1;
  private state: State = 'start';
  private previous = '';
  /** The start of an object that began in an earlier chunk. */
  private held = '';
  private firstLine = 1;
  private depth = 0;
  private inString = false;
  private isEscaped = false;

  /** `longest` is in characters, and keeps one missing bracket from filling memory. */
  constructor(private readonly longest: number) {}

  *push(chunk: string): Generator<Piece> {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk.charAt(at);
      if (character === '\r' || character === '\n') {
        if (this.inString)
          throw new BadInput('a string is not closed by the end of the line.', this.line);
        if (character === '\r' || this.previous !== '\r') this.line++;
      } else if (this.depth === 0) {
        if (!isBlank(character)) this.between(character, chunk, at);
        from = at;
      } else if (this.closes(character)) {
        yield { json: this.held + chunk.slice(from, at + 1), line: this.firstLine };
        this.held = '';
      }
      this.previous = character;
    }
    if (this.depth > 0) this.held += chunk.slice(from);
    if (this.held.length > this.longest) {
      throw new BadInput(
        'the object that starts here is not closed, or is too large for a job.',
        this.firstLine,
      );
    }
  }

  end(): void {
    if (this.depth > 0)
      throw new BadInput('the object that starts here is not closed.', this.firstLine);
    if (['opened', 'item', 'comma'].includes(this.state)) {
      throw new BadInput('the input ends before the array does. Was it cut short?', this.line);
    }
  }

  private between(character: string, chunk: string, at: number): void {
    const choices: Partial<Record<string, State>> = GRAMMAR[this.state];
    const next = choices[character];
    if (!next) {
      const found = show(/.{1,30}/y.exec(chunk.slice(at))?.[0]);
      throw new BadInput(`expected ${EXPECTED[this.state]}, but found ${found}.`, this.line);
    }
    this.state = next;
    if (character !== '{') return;
    this.depth = 1;
    this.firstLine = this.line;
  }

  /** Follows one character of an object, and says whether it was the last. */
  private closes(character: string): boolean {
    if (this.isEscaped) this.isEscaped = false;
    else if (character === '"') this.inString = !this.inString;
    else if (this.inString) this.isEscaped = character === '\\';
    else if (character === '{') this.depth++;
    else if (character === '}') this.depth--;
    return this.depth === 0;
  }
}
