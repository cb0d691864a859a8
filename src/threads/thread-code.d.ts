/** The build turns `thread:NAME` into src/threads/NAME.ts, with all that it imports, as one string. */
declare module 'thread:*' {
  const code: string;
  export default code;
}
