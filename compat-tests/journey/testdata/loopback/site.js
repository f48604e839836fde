// A LoopBack 3 site that knows nothing of authglot. Its arguments are the address to serve and the file for its data.
const loopback = require('loopback');
const errorHandler = require('strong-error-handler');

const app = loopback({localRegistry: true, loadBuiltinModels: true});
app.set('remoting', {rest: {handleErrors: false}, errorHandler: false});
const db = app.dataSource('db', {connector: 'memory', file: process.argv[3]});

const User = app.registry.getModel('User');
User.settings.saltWorkFactor = 4; // only to keep the test quick
User.defineProperty('staff', {type: 'boolean'});

// LoopBack has no switch that blocks a user, so the admin withdraws the confirmation of their address.
User.settings.emailVerificationRequired = true;
User.observe('before save', async (context) => {
  if (context.isNewInstance) context.instance.emailVerified = true;
});
app.model(User, {dataSource: 'db'});

const Page = app.registry.createModel('Page', {}, {
  base: 'Model',
  http: {path: '/'},
  acls: [
    {principalType: 'ROLE', principalId: '$everyone', permission: 'DENY'},
    {principalType: 'ROLE', principalId: '$authenticated', permission: 'ALLOW'},
  ],
});
Page.whoami = async (request) => ({id: request.accessToken.userId, headers: request.headers});
Page.remoteMethod('whoami', {
  http: {verb: 'get'},
  accepts: {arg: 'request', type: 'object', http: {source: 'req'}},
  returns: {type: 'object', root: true},
});
app.model(Page, {dataSource: null});

app.enableAuth({dataSource: 'db'});
app.use(loopback.token({currentUserLiteral: 'me'}));
app.use(['/api', '/app'], loopback.rest());

// The back office is the test's own way in. backoffice_test.go says what each route must do.
function backOffice(name, answer) {
  app.post('/backoffice/' + name, loopback.json(), (request, response, next) => {
    answer(request.body).then((body) => response.json(body), next);
  });
}

// LoopBack cannot check a login without making a token, so that token is removed again.
backOffice('judge-login', async ({name, password}) => {
  const field = name.includes('@') ? 'email' : 'username';
  try {
    const token = await User.login({[field]: name, password});
    await token.destroy();
    return {id: token.userId};
  } catch (error) {
    if (error.statusCode !== 401) throw error;
    return {id: null};
  }
});

// This writes through the connector, so that none of the model's hooks runs.
backOffice('update-user', async ({id, set}) => {
  const {active, password, ...values} = set;
  if (password !== undefined) values.password = User.hashPassword(password);
  if (active !== undefined) values.emailVerified = active;
  if (active === false) await app.registry.getModel('AccessToken').destroyAll({userId: Number(id)});
  await new Promise((resolve, reject) => {
    db.connector.updateAttributes('User', Number(id), values, {}, (error) => error ? reject(error) : resolve());
  });
  return {};
});

backOffice('delete-user', ({id}) => User.destroyById(Number(id)));

app.use(errorHandler({log: false}));
const [host, port] = process.argv[2].split(':');
app.listen(Number(port), host);
