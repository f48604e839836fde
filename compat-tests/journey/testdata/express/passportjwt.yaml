# The API of site.js.
version: 1
name: passportjwt
login_by: email
content_type: application/json; charset=utf-8
credentials:
  - {header: Authorization, word: Bearer}
tokens:
  access:
    lifetime: 1h
    jwt:
      header: {alg: RS256, typ: JWT}
      claims: {sub: "{{user.id}}", email: "{{user.email}}", iat: "{{now}}", exp: "{{expires_at}}"}
routes:
  - route: POST /auth/login
    action: login
    fields: {email: body.email, password: body.password}
    answer:
      body: {access_token: "{{access}}"}
  - route: GET /profile
    action: current_user
    answer:
      body: {id: "{{user.id}}", email: "{{user.email}}", name: "{{user.full_name}}"}
failures:
  missing_field: {status: 400, text: Bad Request}
  wrong_password: &unauthorized {status: 401, text: Unauthorized}
  no_token: *unauthorized
  bad_token: *unauthorized
