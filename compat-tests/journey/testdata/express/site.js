// An Express site with passport-local and passport-jwt. Its arguments are the address to serve and the file for its users.
// SITE_KEY is its private key, and SITE_ADAPTER the path of the adapter from the manual.
const {createPublicKey, randomBytes} = require('node:crypto');
const fs = require('node:fs');
const bcrypt = require('bcryptjs');
const express = require('express');
const jwt = require('jsonwebtoken');
const passport = require('passport');
const {Strategy: JwtStrategy, ExtractJwt} = require('passport-jwt');
const {Strategy: LocalStrategy} = require('passport-local');

const [address, usersFile] = process.argv.slice(2);
const counterFile = usersFile + '.counter';
const privateKey = process.env.SITE_KEY;
const publicKey = createPublicKey(privateKey).export({type: 'spki', format: 'pem'});

const read = (file, fallback) => fs.existsSync(file) ? JSON.parse(fs.readFileSync(file)) : fallback;
let users = read(usersFile, []);
let lastID = read(counterFile, 0);

function save() {
  fs.writeFileSync(usersFile, JSON.stringify(users));
  fs.writeFileSync(counterFile, JSON.stringify(lastID));
}

function insert(values) {
  const user = {name: '', active: true, staff: false, ...values};
  users.push(user);
  save();
  return user;
}

const hash = (password) => bcrypt.hashSync(password, 4); // cheap only to keep the test quick
const findUser = (id) => users.find((user) => String(user.id) === String(id));

function checkLogin(email, password) {
  const user = users.find((user) => user.email === email);
  return user?.active && bcrypt.compareSync(password, user.password) ? user : false;
}

passport.use(new LocalStrategy({usernameField: 'email'}, (email, password, done) => done(null, checkLogin(email, password))));
passport.use(new JwtStrategy(
  {jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: publicKey, algorithms: ['RS256']},
  (claims, done) => {
    const user = findUser(claims.sub);
    done(null, user?.active ? user : false);
  },
));

const oldGuard = passport.authenticate('jwt', {session: false});
const guard = require(process.env.SITE_ADAPTER)({
  dialect: 'passportjwt',
  oldGuard,
  findUser,
  createUser: ({user_id, email}) => findUser(user_id) ?? insert({id: user_id, email, password: hash(randomBytes(32).toString('hex'))}),
  isActive: (user) => user.active,
});

const app = express();
app.use(express.json());

app.post('/auth/login', passport.authenticate('local', {session: false}), ({user}, response) => {
  response.json({access_token: jwt.sign({sub: user.id, email: user.email}, privateKey, {algorithm: 'RS256', expiresIn: '1h'})});
});
app.get('/profile', guard, ({user}, response) => response.json({id: user.id, email: user.email, name: user.name}));
app.get('/app/whoami', guard, ({user, headers}, response) => response.json({id: user.id, headers}));

// The back office is the test's own way in. backoffice_test.go says what each route must do.
function backOffice(name, answer) {
  app.post('/backoffice/' + name, (request, response) => response.json(answer(request.body) ?? {}));
}

app.get('/backoffice/judge-access', oldGuard, ({user}, response) => response.json({id: user.id}));

backOffice('judge-login', ({name, password}) => ({id: checkLogin(name, password).id}));

backOffice('create-user', ({email, password}) => ({id: insert({id: ++lastID, email, password: hash(password)}).id}));

backOffice('update-user', ({id, set}) => {
  const user = Object.assign(findUser(id), set);
  if (set.password) user.password = hash(set.password);
  save();
});

backOffice('delete-user', ({id}) => {
  users = users.filter((user) => user !== findUser(id));
  save();
});

const [host, port] = address.split(':');
app.listen(Number(port), host);
