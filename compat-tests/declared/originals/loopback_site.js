// A LoopBack 3 site with its built-in User model. Arguments: a port, and the file of its memory connector.
const loopback = require('loopback');

const [port, file] = process.argv.slice(2);
const app = loopback({localRegistry: true, loadBuiltinModels: true});
app.set('remoting', {rest: {handleErrors: false}, errorHandler: false});
app.dataSource('db', {connector: 'memory', file});
app.model(app.registry.getModel('User'), {dataSource: 'db'});
app.enableAuth({dataSource: 'db'});
app.use(loopback.token({currentUserLiteral: 'me'}));
app.use('/api', loopback.rest());
app.use(require('strong-error-handler')({log: false}));
app.listen(port, '127.0.0.1');
