import { createLogger, jsonFormatter, stdHandler } from 'otp-logger';

const file = { module: stdHandler, formatter: jsonFormatter(), config: { file: process.argv[2] } };
createLogger({ handlers: { file } }).notice('one line');
