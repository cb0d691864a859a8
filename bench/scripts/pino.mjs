import pino from 'pino';

pino(pino.destination(process.argv[2])).info('one line');
