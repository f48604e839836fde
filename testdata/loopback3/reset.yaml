version: 1
dialect: loopback3
scenarios:
  - name: loopback3_reset
    origin: recorded
    destructive: true
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_1: Qz7!QQQQQQQQQQQQQ
    steps:
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_1} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: POST
          path: /api/Users/reset
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: EMAIL_REQUIRED
              message: Email is required
              name: Error
              statusCode: 400
      - request:
          method: POST
          path: /api/Users/reset
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
        expect:
          status: 204
          headers:
            Content-Type: application/json; charset=utf-8
          text: ""
      - request:
          method: POST
          path: /api/Users/reset-password
          headers:
            Content-Type: application/json
          json:
            newPassword: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
      - request:
          method: POST
          path: /api/Users/reset-password
          query:
            access_token: '{{outside_token_1}}'
          headers:
            Content-Type: application/json
          json:
            newPassword: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            error:
              code: AUTHORIZATION_REQUIRED
              message: Authorization Required
              name: Error
              statusCode: 401
